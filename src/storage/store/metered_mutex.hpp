#pragma once

#include <chrono>
#include <mutex>

namespace owl::store {

// A mutex that can add up the time for which it is held. Until then it reads no clock.
class MeteredMutex {
 public:
  void lock() {
    mutex_.lock();
    if (is_metered_) locked_at_ = Clock::now();
  }
  void unlock() {
    if (is_metered_) held_for_ += Clock::now() - locked_at_;
    mutex_.unlock();
  }

  // The total since the first call, which starts the meter.
  std::chrono::nanoseconds time_held() {
    const std::scoped_lock lock(mutex_);
    is_metered_ = true;
    return held_for_;
  }

 private:
  using Clock = std::chrono::steady_clock;

  std::mutex mutex_;
  bool is_metered_ = false;
  Clock::time_point locked_at_;
  std::chrono::nanoseconds held_for_{};
};

}  // namespace owl::store
