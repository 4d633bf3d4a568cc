#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>

namespace owl {

// A count that many threads raise often. They seldom share a cache line, so none slows another.
// Thread safety: any thread may call any method.
class ShardedCounter {
 public:
  void add(std::uint64_t count = 1) {
    shards_[own_shard()].count.fetch_add(count, std::memory_order_relaxed);
  }

  std::uint64_t total() const {
    std::uint64_t total = 0;
    for (const Shard& shard : shards_) total += shard.count.load(std::memory_order_relaxed);
    return total;
  }

 private:
  static constexpr std::size_t shard_count = 32;

  struct Shard {
    std::atomic<std::uint64_t> count = 0;
    std::array<char, 56> padding{};
  };

  static std::size_t own_shard() {
    static std::atomic<std::size_t> threads = 0;
    thread_local const std::size_t shard = threads++ % shard_count;
    return shard;
  }

  std::array<Shard, shard_count> shards_;
};

}  // namespace owl
