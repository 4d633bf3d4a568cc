#include "engine/streams/catch_up.hpp"

#include <algorithm>
#include <utility>

#include "base/request_context.hpp"
#include "engine/streams/replay_ranges.hpp"

namespace owl::streams {
namespace {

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
  if (next_rights_) {
    stretch_.reset();
    watched_ = *std::exchange(next_rights_, std::nullopt);
    return Slice{std::exchange(frames_, {})};
  }
  if (!advanced) return advanced.error();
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
    difference_.emplace(Difference::State{reached_, watched_.view},
                        Difference::State{reached_, renewed->view}, std::vector<store::Path>(),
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
  if (!changes_rights(commit)) return add_frames(commit);
  const Status changed = change_rights(commit);
  // Any failure stops the replay, whose ranges are those of the old rights.
  return changed ? cancelled() : changed;
}

bool CatchUp::changes_rights(const store::Commit& commit) const {
  return std::ranges::any_of(commit.changes, [&](const store::Change& change) {
    return !stretch_->dependencies.affected_by(commit, change, *reached_).watchers.empty();
  });
}

Status CatchUp::add_frames(const store::Commit& commit) {
  const auto before = reached_->later(commit.revision - 1);
  LiveCommitContext context(*before);
  const Result<std::vector<Event>> events = stretch_->matcher.follow(commit, context);
  if (!events) return events.error();
  frames_ += frames_of(*events, commit, watched_.view);
  return {};
}

// The commit's deletions are judged by the old rights, and all else by the new ones.
Status CatchUp::change_rights(const store::Commit& commit) {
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
      if (change.action != store::Action::erase) continue;
      if (Status added = matcher.add(commit, change, context); !added) return added;
    }
    std::vector<store::Path> erased;
    for (const Event& event : matcher.events()) erased.push_back(*event.path);
    difference_.emplace(Difference::State{before, watched_.view},
                        Difference::State{after, renewed->view}, std::move(erased),
                        id_of(commit, watched_.view));
  }
  reached_ = after;
  next_rights_ = std::move(*renewed);
  return {};
}

}  // namespace owl::streams
