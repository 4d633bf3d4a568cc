// Reads and writes one ordered map from several threads, and prints the operations a second.
// Usage: skip_list_load SECONDS THREADS skip-list|map

#include <atomic>
#include <map>
#include <mutex>
#include <optional>
#include <random>
#include <shared_mutex>
#include <stdexcept>
#include <thread>

#include "index/skip_list.hpp"
#include "program.hpp"

namespace owl::bench {
namespace {

// Half of them are present at any time.
constexpr std::size_t key_count = 200'000;

class SkipListMap {
 public:
  bool has(const std::string& key) const { return list_.find(key).has_value(); }
  void put(const std::string& key) {
    list_.upsert(key, [](auto&&...) { return std::optional(1); });
  }
  void erase(const std::string& key) { list_.remove(key); }

 private:
  index::SkipList<std::string, int> list_;
};

class LockedMap {
 public:
  bool has(const std::string& key) const {
    const std::shared_lock lock(mutex_);
    return map_.contains(key);
  }
  void put(const std::string& key) {
    const std::scoped_lock lock(mutex_);
    map_[key] = 1;
  }
  void erase(const std::string& key) {
    const std::scoped_lock lock(mutex_);
    map_.erase(key);
  }

 private:
  mutable std::shared_mutex mutex_;
  std::map<std::string, int> map_;
};

struct Tally {
  std::size_t operations = 0;
  std::size_t hits = 0;
};

std::string key_of(std::size_t number) {
  return 'n' + std::to_string(1'000'000 + number % key_count);
}

// Of ten operations, eight find, one inserts or updates, and one removes.
template <class Map>
Tally work_on(Map& map, std::size_t seed, const std::stop_token& stop) {
  std::mt19937_64 random(seed);
  Tally tally;
  for (; !stop.stop_requested(); tally.operations += 10) {
    for (int find = 0; find < 8; ++find) tally.hits += map.has(key_of(random())) ? 1 : 0;
    map.put(key_of(random()));
    map.erase(key_of(random()));
  }
  return tally;
}

template <class Map>
Figures measure_on(std::chrono::seconds duration, std::size_t threads) {
  Map map;
  for (std::size_t number = 0; number < key_count; number += 2) map.put(key_of(number * 7919));

  std::vector<Tally> tallies(threads);
  const auto start = Clock::now();
  {
    std::vector<std::jthread> workers;
    workers.reserve(threads);
    for (std::size_t i = 0; i < threads; ++i)
      workers.emplace_back(
          [&, i](const std::stop_token& stop) { tallies[i] = work_on(map, i, stop); });
    std::this_thread::sleep_for(duration);
  }
  std::size_t operations = 0;
  for (const Tally& tally : tallies) {
    if (tally.hits < tally.operations / 3) throw std::runtime_error("too few keys were found");
    operations += tally.operations;
  }
  return {per_second(operations, start)};
}

Figures measure(Arguments args) {
  const auto measure_map = args.at(2) == "map" ? measure_on<LockedMap> : measure_on<SkipListMap>;
  return measure_map(std::chrono::seconds(std::stol(args.at(0))), std::stoul(args.at(1)));
}

}  // namespace
}  // namespace owl::bench

int main(int argc, char** argv) {
  return owl::bench::print_figures(owl::bench::measure, {argv + 1, argv + argc});
}
