// Records concurrent histories of the skip list, and searches each for an order of its operations
// that respects real time and that a plain map would have answered in the same way.

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <random>
#include <set>
#include <vector>

#include <gtest/gtest.h>

#include "index/skip_list.hpp"
#include "tests/support/threads.hpp"

namespace owl::index {
namespace {

constexpr int threads = 4;
constexpr int keys = 4;
constexpr int absent = 0;

// Every operation reads a key's value and leaves one: `find` leaves what it read.
struct Operation {
  int saw;
  int left;
  std::uint64_t called;
  std::uint64_t returned;
};

// The operations on one key, by thread. Linearizability is local, so keys are checked apart.
using History = std::array<std::vector<Operation>, threads>;

bool is_linearizable(const History& history) {
  using Positions = std::array<std::size_t, threads>;
  using State = std::pair<Positions, int>;
  std::vector<State> open{{Positions{}, absent}};
  std::set<State> seen;
  while (!open.empty()) {
    const auto [positions, value] = open.back();
    open.pop_back();

    std::uint64_t first_return = UINT64_MAX;
    for (int thread = 0; thread < threads; ++thread) {
      if (positions[thread] == history[thread].size()) continue;
      first_return = std::min(first_return, history[thread][positions[thread]].returned);
    }
    if (first_return == UINT64_MAX) return true;

    for (int thread = 0; thread < threads; ++thread) {
      if (positions[thread] == history[thread].size()) continue;
      const Operation& next = history[thread][positions[thread]];
      if (next.called > first_return || next.saw != value) continue;
      State after{positions, next.left};
      ++after.first[thread];
      if (seen.insert(after).second) open.push_back(after);
    }
  }
  return false;
}

Operation perform(SkipList<int, int>& list, int key, unsigned choice, int fresh_value) {
  if (choice == 0) return {.saw = list.remove(key).value_or(absent), .left = absent};
  if (choice == 1) {
    const int value = list.find(key).value_or(absent);
    return {.saw = value, .left = value};
  }
  Operation operation{.left = fresh_value};
  list.upsert(key, [&](int /*key*/, const int* current) {
    operation.saw = current ? *current : absent;
    // Giving way with the locks held makes threads interleave even on one core.
    if (fresh_value % 16 == 0) std::this_thread::yield();
    return std::optional(fresh_value);
  });
  return operation;
}

TEST(Linearizability, HoldsForConcurrentHistories) {
  for (int round = 0; round < 20; ++round) {
    SkipList<int, int> list;
    std::array<History, keys> histories;
    std::atomic<std::uint64_t> time = 0;
    testing::in_parallel(threads, [&](int thread) {
      std::minstd_rand random(1 + round * threads + thread);
      for (int step = 1; step <= 1500; ++step) {
        const int key = static_cast<int>(random() % keys);
        const auto choice = static_cast<unsigned>(random() % 3);
        const std::uint64_t called = ++time;
        Operation operation = perform(list, key, choice, thread * 10'000 + step);
        operation.called = called;
        operation.returned = ++time;
        histories[key][thread].push_back(operation);
      }
    });
    for (const History& history : histories) ASSERT_TRUE(is_linearizable(history)) << round;
  }
}

TEST(Linearizability, TheCheckerTellsAStaleReadFromAConcurrentOne) {
  const Operation write{.saw = absent, .left = 1, .called = 1, .returned = 3};
  const auto read_nothing = [](std::uint64_t called) {
    return Operation{.saw = absent, .left = absent, .called = called, .returned = 5};
  };
  EXPECT_TRUE(is_linearizable({{{write}, {read_nothing(2)}}}));
  EXPECT_FALSE(is_linearizable({{{write}, {read_nothing(4)}}}));
}

}  // namespace
}  // namespace owl::index
