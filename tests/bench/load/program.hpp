#pragma once

// What every load program does: it measures one load and prints it, or fails with the cause.

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <exception>
#include <iostream>
#include <string>
#include <vector>

namespace owl::bench {

using Arguments = const std::vector<std::string>&;
using Clock = std::chrono::steady_clock;

struct Figures {
  double rate = 0;
  std::vector<Clock::duration> latencies;
};

inline double per_second(std::size_t count, Clock::time_point since) {
  return static_cast<double>(count) / std::chrono::duration<double>(Clock::now() - since).count();
}

inline double p99_microseconds(std::vector<Clock::duration> latencies) {
  if (latencies.empty()) return 0;
  const auto p99 = latencies.begin() + static_cast<std::ptrdiff_t>(latencies.size() * 99 / 100);
  std::ranges::nth_element(latencies, p99);
  return std::chrono::duration<double, std::micro>(*p99).count();
}

// Prints the rate and the latency, and returns the program's exit status.
inline int print_figures(Figures (*measure)(Arguments), Arguments args) {
  try {
    const Figures figures = measure(args);
    std::cout << std::fixed << figures.rate << ' ' << p99_microseconds(figures.latencies) << '\n';
    return 0;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}

}  // namespace owl::bench
