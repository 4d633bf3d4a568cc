#include "engine/streams/change_matcher.hpp"

#include <utility>

#include "storage/journal/journal.hpp"

namespace owl::streams {

ChangeMatcher::ChangeMatcher(View view, std::vector<bool> absent)
    : view_(std::move(view)), absent_(std::move(absent)) {
  absent_.resize(view_.targets().size());
}

Result<std::vector<Event>> ChangeMatcher::follow(const store::Commit& commit,
                                                 CommitContext& context) {
  end_commit();
  for (const store::Change& change : commit.changes) {
    if (const Status added = add(commit, change, context); !added) return added.error();
  }
  return std::exchange(events_, {});
}

Status ChangeMatcher::add(const store::Commit& commit, const store::Change& change,
                          CommitContext& context) {
  const ChangeInCommit seen{commit, change, context};
  for (std::size_t& index = next_target_; index < absent_.size(); ++index) {
    const Target& target = view_.targets()[index];
    if (change.action == store::Action::erase && change.path.contains(target.path)) {
      const Result<bool> tell = absent_[index] ? false : may_tell_erasure(seen, target.path);
      if (!tell) return tell.error();
      if (*tell) events_.push_back({&target.path, nullptr});
      absent_[index] = true;
    } else if (change.path == target.path || view_.reaches(target, change.path)) {
      absent_[index] = false;
      if (Status added = add_event(seen); !added) return added;
    }
  }
  next_target_ = 0;
  return {};
}

void ChangeMatcher::end_commit() {
  next_target_ = 0;
  // Assigned, not cleared, so that a huge commit's memory is given back.
  events_ = std::vector<Event>();
  restored_.clear();
  if (!last_changes_.empty()) last_changes_ = decltype(last_changes_)();
}

Result<bool> ChangeMatcher::may_tell_erasure(const ChangeInCommit& seen,
                                             const store::Path& path) const {
  const rules::Permit& permit = view_.permit();
  if (path.is_document() ? permit.always_reads(path) : permit.always_knows_of(path)) return true;
  return seen.context.knew_of(view_, path, seen.commit, seen.change);
}

// A document that the view shows is an update. One that it showed until this change is a delete.
Status ChangeMatcher::add_event(const ChangeInCommit& seen) {
  const store::Change& change = seen.change;
  if (change.action != store::Action::erase) {
    if (!view_.watches(change.path)) return {};
    const Result<bool> is_shown = seen.context.shows(view_, change.path, *change.version);
    if (!is_shown) return is_shown.error();
    if (*is_shown) {
      const Result<bool> allowed = view_.permit().allows_everything()
                                       ? true
                                       : seen.context.may_see_versions(view_, change.path);
      if (!allowed) return allowed.error();
      if (*allowed) events_.push_back({&change.path, change.version.get()});
    }
    if (*is_shown || change.action == store::Action::create) return {};
  }
  const Result<bool> has_left = was_shown(seen);
  if (!has_left) return has_left.error();
  if (!*has_left) return {};
  if (change.action != store::Action::erase) return add_hiding(seen);
  events_.push_back({&change.path, nullptr});
  return {};
}

// To a watcher, a delete takes away everything below its path. A document that is only hidden
// still has its descendants, so those that the view shows are sent again.
Status ChangeMatcher::add_hiding(const ChangeInCommit& seen) {
  const store::Path& path = seen.change.path;
  Result<std::vector<FoundDocument>> below = std::vector<FoundDocument>();
  if (may_have_seen_below(view_, path))
    below = seen.context.readable_below(view_, path, seen.commit);
  if (!below) return below.error();
  events_.push_back({&path, nullptr});
  for (FoundDocument& each : *below) {
    if (is_changed_later(each.path, seen)) continue;
    const FoundDocument& kept = restored_.emplace_back(std::move(each));
    events_.push_back({&kept.path, kept.document.get()});
  }
  return {};
}

bool ChangeMatcher::is_changed_later(const store::Path& path, const ChangeInCommit& seen) {
  if (last_changes_.empty()) {
    for (const store::Change& change : seen.commit.changes)
      last_changes_[change.path.key()] = &change;
  }
  const auto last = last_changes_.find(path.key());
  return last != last_changes_.end() && last->second > &seen.change;
}

Result<bool> ChangeMatcher::was_shown(const ChangeInCommit& seen) const {
  const store::Path& path = seen.change.path;
  const bool is_erasure = seen.change.action == store::Action::erase;
  if (is_erasure && view_.query().from && view_.watches_below(path)) {
    const Result<bool> is_ancestor = seen.context.may_have_had_children(seen.commit, seen.change);
    if (!is_ancestor) return is_ancestor.error();
    if (*is_ancestor) return may_tell_erasure(seen, path);
    if (!view_.watches(path)) return false;
  }
  if (is_erasure && view_.matches_all()) return may_tell_erasure(seen, path);
  if (!view_.permit().may_read(path)) return false;
  const Result<store::VersionRef> previous = seen.context.previous(seen.change);
  if (!previous) return previous.error();
  if (*previous) return seen.context.shows(view_, path, **previous);
  // A needless delete does no harm, unless it gives a name away.
  return view_.permit().always_reads(path) ? Result<bool>(true) : journal::history_gone();
}

EventId id_of(const store::Commit& commit, const View& view) {
  return view.ids() == Ids::revision ? commit.revision : static_cast<std::uint64_t>(commit.time);
}

std::string frames_of(std::span<const Event> events, const store::Commit& commit,
                      const View& view) {
  std::string out;
  for (const Event& event : events) {
    // A revision as an id says that the whole revision has arrived.
    const EventId id =
        view.ids() == Ids::time || &event == &events.back() ? id_of(commit, view) : no_id;
    if (event.document != nullptr) {
      append_update(out, *event.path, *event.document, view.query(), id);
    } else {
      append_delete(out, *event.path, id);
    }
  }
  return out;
}

}  // namespace owl::streams
