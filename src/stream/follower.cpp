#include "stream/follower.hpp"

#include "stream/frames.hpp"

namespace owl::stream {

Follower::Follower(View view, std::vector<bool> absent)
    : view_(std::move(view)), absent_(std::move(absent)) {
  absent_.resize(view_.targets().size());
}

std::vector<Event> Follower::follow(const store::Commit& commit) {
  std::vector<Event> events;
  for (const auto& [action, path, version] : commit.changes) {
    const bool erased = action == store::Action::erase;
    for (std::size_t index = 0; index < absent_.size(); ++index) {
      const Target& target = view_.targets()[index];
      if (erased && path.contains(target.path)) {
        if (!absent_[index]) events.push_back({&target.path, nullptr});
        absent_[index] = true;
      } else if (path == target.path || view_.reaches(target, path)) {
        absent_[index] = false;
        if (erased || path.is_document())
          events.push_back({&path, erased ? nullptr : version.get()});
      }
    }
  }
  return events;
}

void append_events(std::string& out, std::span<const Event> events, const store::Commit& commit,
                   Ids ids) {
  for (const Event& event : events) {
    EventId id = static_cast<std::uint64_t>(commit.time);
    // A revision as an id says that the whole revision has arrived.
    if (ids == Ids::revision) id = &event == &events.back() ? EventId(commit.revision) : no_id;
    if (event.document != nullptr) {
      append_update(out, *event.path, *event.document, id);
    } else {
      append_delete(out, *event.path, id);
    }
  }
}

}  // namespace owl::stream
