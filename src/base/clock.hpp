#pragma once

#include <chrono>
#include <cstdint>

namespace owl {

// Milliseconds since 1970-01-01 UTC.
using Timestamp = std::int64_t;

// The source of time for timestamps, expiry and time limits, so that a test can move it.
// Thread safety: any thread may call any method.
class Clock {
 public:
  using Instant = std::chrono::steady_clock::time_point;

  virtual ~Clock() = default;

  // The calendar time. It can step backwards.
  virtual Timestamp now() const = 0;
  // A time that only advances, for measuring waits.
  virtual Instant instant() const = 0;
};

const Clock& system_clock();

}  // namespace owl
