#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "engine/streams/frames.hpp"
#include "http/connection/session.hpp"

namespace owl::http {

// The live events that one subscriber has yet to receive. The frames are shared, not copied.
class EventBacklog {
 public:
  static constexpr std::size_t max_bytes_behind = 8 << 20;

  // `gauge` counts the bytes that all backlogs hold.
  explicit EventBacklog(std::atomic<std::int64_t>& gauge) : gauge_(gauge) {}
  ~EventBacklog() { report(0); }
  EventBacklog(const EventBacklog&) = delete;
  EventBacklog& operator=(const EventBacklog&) = delete;

  bool empty() const { return waiting_.empty(); }
  void add(streams::Frames frames);
  // Sends what waits, unless the socket is still busy with the events before.
  void send_to(Session& session);
  // Whether the subscriber is within the limit. Its largest commit does not count, so that no
  // single commit can cost a healthy subscriber its stream.
  bool keeps_up(const Session& session);

 private:
  void report(std::size_t bytes);

  std::atomic<std::int64_t>& gauge_;
  std::size_t reported_ = 0;
  std::vector<SharedBytes> waiting_;
  std::size_t waiting_bytes_ = 0;
  std::size_t largest_waiting_ = 0;
  // These two describe the events that were last handed to the session.
  std::size_t sent_bytes_ = 0;
  std::size_t largest_sent_ = 0;
};

}  // namespace owl::http
