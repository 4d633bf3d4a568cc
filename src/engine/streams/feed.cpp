#include "engine/streams/feed.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

namespace owl::streams {
namespace {

constexpr std::size_t load_handed_over = 1 << 20;

Error fell_behind(std::string_view how_far) {
  return {Errc::unavailable,
          fmt::format("The query is too costly to keep up with the writes: it fell {} behind",
                      how_far)};
}

const Assignment* first_with_changes(const std::deque<Assignment>& assignments) {
  const auto found =
      std::ranges::find_if(assignments, [](const Assignment& each) { return !each.rows_at; });
  return found != assignments.end() ? &*found : nullptr;
}

}  // namespace

Status Backlog::push(Assignment assignment) {
  if (load_ > most_waiting_load) return fell_behind("too many changes");
  load_ += assignment.source->delivery.load();
  waiting_.push_back(std::move(assignment));
  return {};
}

Status Backlog::hand_over(LiveView& view, Instant now) {
  if (view.assigned().empty()) {
    const std::size_t load_before = load_;
    for (; !waiting_.empty() && load_before - load_ < load_handed_over; waiting_.pop_front()) {
      load_ -= waiting_.front().source->delivery.load();
      view.assign(std::move(waiting_.front()));
    }
  }
  // A request for rows may wait as long as the first search takes, as a read would.
  const Assignment* oldest = first_with_changes(view.assigned());
  if (oldest == nullptr) oldest = first_with_changes(waiting_);
  if (oldest != nullptr && now - oldest->source->time > most_delay)
    return fell_behind(fmt::format("{} seconds", most_delay.count()));
  return {};
}

}  // namespace owl::streams
