#pragma once

#include <functional>
#include <latch>
#include <thread>
#include <vector>

namespace owl::testing {

// Runs `work(number)` on each of several threads, started together, and waits for them all.
inline void in_parallel(int threads, const std::function<void(int)>& work) {
  std::latch ready(threads);
  std::vector<std::jthread> running;
  running.reserve(threads);
  for (int number = 0; number < threads; ++number) {
    running.emplace_back([&, number] {
      ready.arrive_and_wait();
      work(number);
    });
  }
}

}  // namespace owl::testing
