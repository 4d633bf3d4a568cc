#pragma once

// What every load program does: it measures one rate and prints it, or fails with the cause.

#include <chrono>
#include <cstddef>
#include <exception>
#include <iostream>
#include <string>
#include <vector>

namespace owl::bench {

using Arguments = const std::vector<std::string>&;
using Clock = std::chrono::steady_clock;

inline double per_second(std::size_t count, Clock::time_point since) {
  return static_cast<double>(count) / std::chrono::duration<double>(Clock::now() - since).count();
}

// Returns the program's exit status.
inline int print_rate(double (*measure)(Arguments), Arguments args) {
  try {
    std::cout << std::fixed << measure(args) << '\n';
    return 0;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}

}  // namespace owl::bench
