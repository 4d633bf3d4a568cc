#include "engine/streams/rights_check.hpp"

#include <utility>

#include "engine/rules/user_filter.hpp"
#include "storage/history/timeline.hpp"

namespace owl::streams {
namespace {

Error rights_changed() {
  return {Errc::gone, "The watcher's rights have changed since its cursor"};
}

}  // namespace

bool RightsCheck::is_needed(const store::Store& store, const AuthorizedView& watched,
                            std::uint64_t cursor) {
  const store::Revision after = watched.view.ids() == Ids::revision ? cursor : 0;
  return !DependencyRanges(store, watched.dependencies, after).ranges().empty();
}

Result<store::Revision> RightsCheck::find_start() {
  if (!has_time_ids()) return cursor_;
  const auto since = static_cast<Timestamp>(cursor_);
  Result<store::Revision> start = reader_.revision_before(since);
  // Whoever may read everything can have lost nothing, however short history is.
  if (!start || *start > reader_.history_start() || watched_.view.permit().allows_everything())
    return start;
  const Result<store::Batch> oldest = reader_.read(*start, 1);
  if (!oldest) return oldest.error();
  if (oldest->empty() || oldest->front()->time >= since) return rights_changed();
  return start;
}

Result<Source::Slice> RightsCheck::next() {
  if (!replay_) {
    const Result<store::Revision> start = find_start();
    if (!start) return start.error();
    ranges_.emplace(store_, watched_.dependencies, *start);
    replay_.emplace(reader_, ranges_->ranges(), *start, now_->revision());
  }
  const Status checked = replay_->advance([&](const store::Commit& each) { return check(each); });
  if (!checked) return checked.error();
  return Slice{.last = replay_->done()};
}

Status RightsCheck::check(const store::Commit& commit) {
  if (has_time_ids() && std::cmp_less(commit.time, cursor_)) return {};
  for (const store::Change& change : commit.changes) {
    for (const rules::Dependency& dependency : watched_.dependencies) {
      const Result<bool> has_changed = changes(dependency, commit, change);
      if (!has_changed) return has_changed.error();
      if (*has_changed) return rights_changed();
    }
  }
  return {};
}

// A deletion counts even if the document is made again, since what lay beside it in between would
// be judged by other lookups. One that took nothing from this watcher does not, or a stranger could
// learn of it.
Result<bool> RightsCheck::changes(const rules::Dependency& dependency, const store::Commit& commit,
                                  const store::Change& change) {
  if (change.action == store::Action::erase) {
    if (!dependency.lies_within(change.path)) return false;
    const std::optional<store::Path> document = dependency.only_document_within(change.path);
    return document && dependency.filter ? passed_before(commit, *document, *dependency.filter)
                                         : true;
  }
  if (!dependency.is_on(change.path)) return false;
  if (!dependency.filter) return true;
  const bool passes =
      rules::passes(*dependency.filter, rules::subject_of(change.path, *change.version));
  if (change.action == store::Action::create) return passes;
  if (dependency.filter->matches_all()) return false;
  const Result<bool> passed = passed_before(commit, change.path, *dependency.filter);
  return passed ? Result<bool>(*passed != passes) : passed;
}

Result<bool> RightsCheck::passed_before(const store::Commit& commit, const store::Path& document,
                                        const filter::Filter& filter) {
  const auto before = history::Timeline::before(commit.revision, *now_, reader_, document);
  if (!before) return before.error();
  return before->version && rules::passes(filter, rules::subject_of(document, *before->version));
}

}  // namespace owl::streams
