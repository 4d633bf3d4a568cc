#pragma once

#include <chrono>
#include <cstdint>
#include <string_view>

#include "base/progress.hpp"

namespace owl::cli {

// A line on standard error that is redrawn as a task goes on, and wiped at its end. It shows only
// on a terminal, so that logs and pipes stay clean.
class ProgressLine {
 public:
  explicit ProgressLine(std::string_view activity);
  ~ProgressLine();
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;

  // The reporter must not outlive this object.
  Progress reporter();

 private:
  void draw(std::uint64_t done, std::uint64_t total);

  std::string_view activity_;
  bool drawn_ = false;
  std::chrono::steady_clock::time_point next_draw_;
};

// A reporter that shows nothing.
inline void ignore_progress(std::uint64_t /*done*/, std::uint64_t /*total*/) {}

}  // namespace owl::cli
