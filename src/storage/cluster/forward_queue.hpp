#pragma once

#include <cstddef>
#include <deque>
#include <functional>
#include <map>
#include <mutex>

namespace owl::cluster {

// Flow control for the writes that a follower forwards to the leader. A write counts until the
// follower has applied it.
//
// Every write waits for the follower to apply the commits before it. So each sender's large writes
// go only a few megabytes at a time, and the follower never falls far behind on their account.
// Thread safety: any thread may call any method.
class ForwardQueue {
 public:
  struct Write {
    std::size_t sender;  // A hash of its credentials.
    std::size_t bytes;
  };

  static constexpr std::size_t large_write_bytes = 1 << 20;
  // With this much of a sender's large writes under way, the next one waits.
  static constexpr std::size_t window_bytes = 4 << 20;
  // Of all writes, waiting or under way. One sender may have a quarter.
  static constexpr std::size_t most_bytes = 1 << 30;
  // A write counts for at least this much, since it also takes a connection to the leader.
  static constexpr std::size_t least_charge = 16 << 10;

  // Calls `start`, now or from a later `finish`. Returns false instead if the queue is full.
  // `start` must be quick, and may call `finish`.
  bool submit(const Write& write, std::function<void()> start);
  // For each write that was started, once it has ended.
  void finish(const Write& write);
  // Drops the writes that are waiting. None of them is still being started when it returns.
  void clear();

 private:
  struct Waiting {
    std::size_t bytes;
    std::function<void()> start;
  };

  struct Sender {
    std::size_t charged_bytes = 0;
    std::size_t large_bytes_started = 0;
    std::deque<Waiting> waiting;
  };

  void start_waiting(std::size_t sender);

  std::recursive_mutex mutex_;  // Held while a waiting write is started.
  std::map<std::size_t, Sender> senders_;
  std::size_t charged_bytes_ = 0;
};

}  // namespace owl::cluster
