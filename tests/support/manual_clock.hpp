#pragma once

#include <atomic>
#include <chrono>

#include "base/clock.hpp"

namespace owl::testing {

// Time that moves only when a test says so.
class ManualClock final : public Clock {
 public:
  static constexpr Timestamp start = 1'700'000'000'000;

  Timestamp now() const override { return start + elapsed_ + calendar_offset_; }
  Instant instant() const override { return Instant(std::chrono::milliseconds(elapsed_)); }

  void advance(std::chrono::milliseconds time) { elapsed_ += time.count(); }
  // As when an administrator corrects the date: waits are not affected.
  void set_back(std::chrono::milliseconds time) { calendar_offset_ -= time.count(); }

 private:
  std::atomic<std::int64_t> elapsed_ = 0;
  std::atomic<std::int64_t> calendar_offset_ = 0;
};

}  // namespace owl::testing
