#include "cli/progress_line.hpp"

#include <algorithm>
#include <cstdio>
#include <string>

#include <fmt/core.h>
#include <unistd.h>

namespace owl::cli {
namespace {

constexpr std::chrono::milliseconds draw_interval{100};
constexpr const char* wipe_line = "\r\x1B[K";

}  // namespace

ProgressLine::ProgressLine(std::string_view activity) : activity_(activity) {}

ProgressLine::~ProgressLine() {
  if (drawn_) std::fputs(wipe_line, stderr);
}

Progress ProgressLine::reporter() {
  if (isatty(STDERR_FILENO) == 0) return ignore_progress;
  return [this](std::uint64_t done, std::uint64_t total) { draw(done, total); };
}

void ProgressLine::draw(std::uint64_t done, std::uint64_t total) {
  const auto now = std::chrono::steady_clock::now();
  if (now < next_draw_) return;
  next_draw_ = now + draw_interval;

  std::string text =
      fmt::format("{}{}: {:.1f} MiB", wipe_line, activity_, static_cast<double>(done) / (1 << 20));
  // The total may be an estimate, and too low.
  if (total > 0) text += fmt::format(", {}%", 100 * std::min(done, total) / total);
  std::fputs(text.c_str(), stderr);
  drawn_ = true;
}

}  // namespace owl::cli
