#include "engine/streams/catch_up.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "engine/streams/replay_ranges.hpp"

namespace owl::streams {
namespace {

// Past this many parts of the tree, all that is watched is scanned.
constexpr std::size_t most_scopes = 64;

bool is_within(const std::vector<store::Path>& scopes, const store::Path& path) {
  return std::ranges::any_of(scopes,
                             [&](const store::Path& scope) { return scope.contains(path); });
}

bool shows_everything_watched(const View& view) {
  const rules::Permit& permit = view.permit();
  const auto is_readable = [&](const Target& target) {
    return target.path.is_document() ? permit.always_reads(target.path)
                                     : permit.always_reads_in(target.path);
  };
  return permit.allows_everything() ||
         (view.depth() == Depth::one && std::ranges::all_of(view.targets(), is_readable));
}

// If so, there is no difference to scan for.
bool surely_show_the_same(const View& one, const View& other) {
  return (one.permit() == other.permit() && !one.permit().has_lookups()) ||
         (shows_everything_watched(one) && shows_everything_watched(other));
}

void add_scope(std::vector<store::Path>& scopes, store::Path scope) {
  if (is_within(scopes, scope)) return;
  std::erase_if(scopes, [&](const store::Path& each) { return scope.contains(each); });
  scopes.push_back(std::move(scope));
}

}  // namespace

CatchUp::Stretch::Stretch(const store::Store& store, const AuthorizedView& watched,
                          store::Revision after, std::vector<bool> absent)
    : matcher(watched.view, std::move(absent)),
      dependency_ranges(store, watched.dependencies, after) {
  dependencies.add(0, watched.dependencies);
}

Result<Source::Slice> CatchUp::next() {
  if (const Status applied = stop_time_ ? apply_rule_file() : Status(); !applied)
    return applied.error();
  if (difference_) {
    Result<Slice> slice = difference_->next();
    if (slice && std::exchange(slice->last, false)) difference_.reset();
    return slice;
  }
  if (const Status begun = stretch_ ? Status() : begin_stretch(); !begun) return begun.error();
  const Status advanced =
      stretch_->replay->advance([&](const store::Commit& commit) { return follow(commit); });
  if (!advanced) return advanced.error();
  if (next_rights_) {
    stretch_.reset();
    watched_ = *std::exchange(next_rights_, std::nullopt);
    return Slice{std::exchange(frames_, {})};
  }
  return Slice{std::exchange(frames_, {}), stretch_->replay->done()};
}

// A reload of the rule file takes effect at the break itself.
Status CatchUp::apply_rule_file() {
  const Timestamp time = *std::exchange(stop_time_, std::nullopt);
  const rules::Rules* held = watched_.view.permit().file_rules();
  if (held == nullptr || held == authorizer_->file_rules().get()) return {};
  Result<AuthorizedView> renewed = AuthorizedView::of(watched_.view, *authorizer_, *reached_);
  if (!renewed) return renewed.error();
  if (!surely_show_the_same(watched_.view, renewed->view)) {
    difference_.emplace(ViewAt{reached_, watched_.view}, ViewAt{reached_, renewed->view},
                        std::array{store::Path()}, std::span<const Event>(),
                        watched_.view.ids() == Ids::time ? EventId(time) : no_id);
  }
  watched_ = std::move(*renewed);
  return {};
}

Status CatchUp::begin_stretch() {
  const store::Revision after = reached_->revision();
  Result<std::vector<bool>> absent = watched_.view.absent_in(*reached_);
  if (!absent) return absent.error();
  auto ranges = replay_ranges(store_, reader_, watched_.view, Wanted::all, after);
  if (!ranges) return ranges.error();
  stretch_.emplace(store_, watched_, after, std::move(*absent));
  const std::vector<journal::PathRange>& more = stretch_->dependency_ranges.ranges();
  ranges->insert(ranges->end(), more.begin(), more.end());
  stretch_->replay.emplace(reader_, std::move(*ranges), after, through_);
  return {};
}

Status CatchUp::follow(const store::Commit& commit) {
  const std::vector<store::Path> scopes = scopes_of_new_rights(commit);
  if (scopes.empty()) return add_frames(commit);
  stretch_->replay->stop();  // Its ranges are those of the old rights.
  return change_rights(commit, scopes);
}

// Where in the tree the commit may change what the watcher can read. So joining one team costs a
// scan of that team, however many others are watched.
std::vector<store::Path> CatchUp::scopes_of_new_rights(const store::Commit& commit) const {
  std::vector<store::Path> scopes;
  for (const store::Change& change : commit.changes) {
    if (stretch_->dependencies.affected_by(commit, change, *reached_).watchers.empty()) continue;
    for (const rules::Dependency& dependency : watched_.dependencies) {
      const bool is_erased =
          change.action == store::Action::erase && dependency.lies_within(change.path);
      if (!is_erased && !dependency.is_on(change.path)) continue;
      add_scope(scopes, dependency.scope_of_change(change.path));
    }
    if (scopes.size() > most_scopes) return {store::Path()};
  }
  // A write that hides a document is followed by what is readable below it, so the old rights may
  // judge no write above a scope.
  for (const store::Change& change : commit.changes) {
    const auto is_below = [&](const store::Path& scope) { return change.path.contains(scope); };
    if (change.action != store::Action::erase && std::ranges::any_of(scopes, is_below))
      add_scope(scopes, change.path);
  }
  return scopes;
}

Status CatchUp::add_frames(const store::Commit& commit) {
  const auto before = reached_->later(commit.revision - 1);
  LiveCommitContext context(*before);
  const Result<std::vector<Event>> events = stretch_->matcher.follow(commit, context);
  if (!events) return events.error();
  frames_ += frames_of(*events, commit, watched_.view);
  return {};
}

// The commit's deletions are judged by the old rights, as are its writes outside the scopes, for
// which nothing has changed. The rest is in the difference.
Status CatchUp::change_rights(const store::Commit& commit, const std::vector<store::Path>& scopes) {
  const auto before = reached_->later(commit.revision - 1);
  const auto after = reached_->later(commit.revision);
  Result<AuthorizedView> renewed = AuthorizedView::of(watched_.view, *authorizer_, *after);
  if (!renewed) return renewed.error();

  if (surely_show_the_same(watched_.view, renewed->view)) {
    if (Status added = add_frames(commit); !added) return added;
  } else {
    ChangeMatcher& matcher = stretch_->matcher;
    LiveCommitContext context(*before);
    matcher.end_commit();
    for (const store::Change& change : commit.changes) {
      if (change.action != store::Action::erase && is_within(scopes, change.path)) continue;
      if (Status added = matcher.add(commit, change, context); !added) return added;
    }
    difference_.emplace(ViewAt{before, watched_.view}, ViewAt{after, renewed->view}, scopes,
                        matcher.events(), id_of(commit, watched_.view));
  }
  reached_ = after;
  next_rights_ = std::move(*renewed);
  return {};
}

}  // namespace owl::streams
