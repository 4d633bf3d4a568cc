#pragma once

#include <atomic>
#include <cstdint>

namespace owl::actors {

// Tells the publisher whether anybody watches, so that an unwatched write sends the router nothing.
// A watcher counts from the moment that the publisher passes it on, even before the router has it.
// Thread safety: the publisher and the router each call only their own methods.
class WatcherCount {
 public:
  // For the publisher.
  void note_sent() { ++sent_; }
  bool any() const { return sent_ != empty_after_.load(); }

  // For the router.
  void note_received() { ++received_; }
  void note_empty() { empty_after_ = received_; }

 private:
  std::uint64_t sent_ = 0;
  std::uint64_t received_ = 0;
  std::atomic<std::uint64_t> empty_after_ = 0;  // The router had no watcher after this many.
};

}  // namespace owl::actors
