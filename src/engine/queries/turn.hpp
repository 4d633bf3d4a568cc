#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>

namespace owl::queries {

// The cost model. A unit is very roughly a nanosecond. Work is counted and not timed, so that a
// query chooses the same plan however busy the machine is.
namespace cost {

inline constexpr std::size_t document = 64;  // To reach the next one in a scan.
inline constexpr std::size_t entry = 96;     // To reach the next one in an index, or to make a key.
inline constexpr std::size_t row = 128;      // To put one into a sort, or to take one out.
inline constexpr std::size_t lookup = 1024;  // To search a skip list.

constexpr std::size_t of_bytes(std::size_t count) {
  return count / 4;
}

}  // namespace cost

// One stretch of one plan's work. It is over once its allowance is spent, or its deadline passes.
class Turn {
 public:
  using Clock = std::chrono::steady_clock;

  Turn(std::size_t allowance, Clock::time_point deadline)
      : allowance_(allowance), deadline_(deadline) {}

  void spend(std::size_t units) { spent_ += units; }
  // Call it after work that can take far longer than it counts for, such as a regular expression.
  void check_time() { is_late_ = Clock::now() > deadline_; }
  void end_within(Clock::duration time) { deadline_ = std::min(deadline_, Clock::now() + time); }
  void end() { allowance_ = 0; }

  std::size_t spent() const { return spent_; }
  bool is_late() const { return is_late_; }
  bool is_over() const { return spent_ >= allowance_ || is_late_; }

 private:
  std::size_t allowance_;
  Clock::time_point deadline_;
  std::size_t spent_ = 0;
  bool is_late_ = false;
};

}  // namespace owl::queries
