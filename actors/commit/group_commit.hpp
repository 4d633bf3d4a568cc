#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>

namespace owl::actors {

// Decides whether a batch should wait for more writers before it goes to a slow journal.
//
// Clients that have just been answered tend to write again at once. Without a wait they miss the
// next batch, and settle into two groups that each pay for a sync. So a batch waits for them, for
// at most as long as the previous sync took. A lone writer never waits.
class GroupCommit {
 public:
  using Instant = std::chrono::steady_clock::time_point;

  // `writers` counts those whose commits were appended, and those who came meanwhile.
  void note_append(Instant start, Instant end, std::size_t writers) {
    expected_ = batches_to_skip_ == 0 ? writers : 0;
    if (batches_to_skip_ > 0) --batches_to_skip_;
    // A longer wait would cost more than the second sync that it saves.
    deadline_ = end + std::min<Instant::duration>(end - start, longest_wait);
  }

  bool should_wait(Instant now, std::size_t writers) {
    if (writers < expected_ && now < deadline_) return true;
    // Writers that come at their own pace would only be delayed.
    if (writers < expected_ - expected_ / 4) batches_to_skip_ = skips_after_failure;
    expected_ = 0;
    return false;
  }

  Instant deadline() const { return deadline_; }

 private:
  static constexpr std::chrono::milliseconds longest_wait{10};
  static constexpr std::size_t skips_after_failure = 8;

  std::size_t expected_ = 0;
  std::size_t batches_to_skip_ = 0;
  Instant deadline_;
};

}  // namespace owl::actors
