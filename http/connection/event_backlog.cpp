#include "http/connection/event_backlog.hpp"

#include <algorithm>

namespace owl::http {

void EventBacklog::add(streams::Frames frames) {
  waiting_bytes_ += frames.bytes->size();
  largest_waiting_ = std::max(largest_waiting_, frames.largest_commit);
  waiting_.push_back(std::move(frames.bytes));
}

void EventBacklog::send_to(Session& session) {
  if (waiting_.empty() || session.unsent() > 0) return;
  session.send(waiting_);
  waiting_.clear();
  sent_bytes_ = std::exchange(waiting_bytes_, 0);
  largest_sent_ = std::exchange(largest_waiting_, 0);
}

bool EventBacklog::keeps_up(const Session& session) {
  // The session may instead be busy with the stream's opening, which is paced and does not count.
  const std::size_t in_flight = std::min(session.unsent(), sent_bytes_);
  const std::size_t behind = waiting_bytes_ + in_flight;
  report(behind);
  const std::size_t largest = std::max(largest_waiting_, std::min(largest_sent_, in_flight));
  return behind <= max_bytes_behind + largest;
}

void EventBacklog::report(std::size_t bytes) {
  if (bytes == reported_) return;
  gauge_ += static_cast<std::int64_t>(bytes) - static_cast<std::int64_t>(reported_);
  reported_ = bytes;
}

}  // namespace owl::http
