#include "stream/follower.hpp"

#include "stream/frames.hpp"

namespace owl::stream {

Follower::Follower(View view, FindPrevious find_previous)
    : view_(std::move(view)),
      absent_(view_.targets().size()),
      find_previous_(std::move(find_previous)) {}

Result<std::vector<Event>> Follower::follow(const store::Commit& commit) {
  std::vector<Event> events;
  for (const store::Change& change : commit.changes) {
    for (std::size_t index = 0; index < absent_.size(); ++index) {
      const Target& target = view_.targets()[index];
      if (change.action == store::Action::erase && change.path.contains(target.path)) {
        if (!absent_[index]) events.push_back({&target.path, nullptr});
        absent_[index] = true;
      } else if (change.path == target.path || view_.reaches(target, change.path)) {
        absent_[index] = false;
        if (const Status added = add_event(events, change); !added) return added.error();
      }
    }
  }
  return events;
}

// A document that is in the result is an update, and one that has just left it is a delete.
Status Follower::add_event(std::vector<Event>& events, const store::Change& change) const {
  const bool erased = change.action == store::Action::erase;
  if (!erased && !change.path.is_document()) return {};
  const search::Query& query = view_.query();
  if (!erased) {
    const Result<bool> is_in = query.matches(change.path.name(), *change.version);
    if (!is_in) return is_in.error();
    if (*is_in) events.push_back({&change.path, change.version.get()});
    if (*is_in || change.action == store::Action::create) return {};
  }

  Result<bool> was_in = true;
  if (!query.filter.matches_all()) {
    const Result<store::VersionRef> previous =
        find_previous_ ? find_previous_(change) : change.previous;
    if (!previous) return previous.error();
    if (*previous) was_in = query.matches(change.path.name(), **previous);
  }
  if (!was_in) return was_in.error();
  if (*was_in) events.push_back({&change.path, nullptr});
  return {};
}

std::string frames_of(std::span<const Event> events, const store::Commit& commit,
                      const View& view) {
  std::string out;
  for (const Event& event : events) {
    EventId id = static_cast<std::uint64_t>(commit.time);
    // A revision as an id says that the whole revision has arrived.
    if (view.ids() == Ids::revision)
      id = &event == &events.back() ? EventId(commit.revision) : no_id;
    if (event.document != nullptr) {
      append_update(out, *event.path, *event.document, view.query(), id);
    } else {
      append_delete(out, *event.path, id);
    }
  }
  return out;
}

}  // namespace owl::stream
