#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <string_view>

namespace owl::actors {

enum class RequestKind : std::uint8_t {
  read,
  query,
  history,
  subscribe,
  write,
  transaction,
  auth,
  other,
};
inline constexpr std::array<std::string_view, 8> request_kind_names{
    "read", "query", "history", "subscribe", "write", "transaction", "auth", "other"};

constexpr std::string_view name_of(RequestKind kind) {
  return request_kind_names[static_cast<std::size_t>(kind)];
}

// How long the requests of one loop have taken: a histogram for each kind.
// Thread safety: only that loop calls `record`; any thread may call `add_to`.
class alignas(64) RequestLatency {
 public:
  // The upper bounds of the buckets. A last bucket takes the rest.
  static constexpr auto bounds_us =
      std::to_array<std::int64_t>({100, 250, 500, 1000, 2500, 5000, 10'000, 25'000, 50'000, 100'000,
                                   250'000, 500'000, 1'000'000, 2'500'000, 5'000'000, 10'000'000});

  struct Totals {
    std::array<std::uint64_t, bounds_us.size() + 1> buckets{};
    std::uint64_t nanoseconds = 0;
  };

  void record(RequestKind kind, std::chrono::nanoseconds time) {
    Histogram& histogram = kinds_[static_cast<std::size_t>(kind)];
    const auto holds_time = [time](std::int64_t bound) { return time.count() <= bound * 1000; };
    add(histogram.buckets[std::ranges::find_if(bounds_us, holds_time) - bounds_us.begin()], 1);
    add(histogram.nanoseconds, time.count());
  }

  void add_to(Totals& totals, RequestKind kind) const {
    const Histogram& histogram = kinds_[static_cast<std::size_t>(kind)];
    for (std::size_t bucket = 0; bucket < totals.buckets.size(); ++bucket)
      totals.buckets[bucket] += histogram.buckets[bucket].load(std::memory_order_relaxed);
    totals.nanoseconds += histogram.nanoseconds.load(std::memory_order_relaxed);
  }

 private:
  struct Histogram {
    std::array<std::atomic<std::uint64_t>, bounds_us.size() + 1> buckets{};
    std::atomic<std::uint64_t> nanoseconds = 0;
  };

  // With one writer, a relaxed load and store do the work of a costlier atomic add.
  static void add(std::atomic<std::uint64_t>& total, std::uint64_t amount) {
    total.store(total.load(std::memory_order_relaxed) + amount, std::memory_order_relaxed);
  }

  std::array<Histogram, request_kind_names.size()> kinds_;
};

}  // namespace owl::actors
