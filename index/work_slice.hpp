#pragma once

#include <chrono>
#include <cstddef>

namespace owl::index {

// A bound on one stretch of work, so that an event loop can do a long job in pieces. The slice
// ends after a number of steps, or sooner if the steps are slow.
class WorkSlice {
 public:
  static constexpr std::size_t most_steps = 2048;
  static constexpr std::chrono::microseconds longest{400};

  explicit WorkSlice(std::size_t steps = most_steps) : steps_left_(steps) {}

  // Counts one step. Returns false if the slice has ended, and the step must wait for the next.
  bool take_step() {
    if (steps_left_ == 0) return false;
    --steps_left_;
    if (++steps_taken_ % steps_per_clock_read == 0) check_time();
    return true;
  }

 private:
  using Clock = std::chrono::steady_clock;

  // Most slices are shorter than this, and never read the clock.
  static constexpr std::size_t steps_per_clock_read = 8;

  void check_time() {
    const Clock::time_point now = Clock::now();
    if (steps_taken_ == steps_per_clock_read) deadline_ = now + longest;
    if (now >= deadline_) steps_left_ = 0;
  }

  std::size_t steps_left_;
  std::size_t steps_taken_ = 0;
  Clock::time_point deadline_;
};

}  // namespace owl::index
