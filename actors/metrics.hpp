#pragma once

#include <array>
#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <list>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>

namespace owl::actors {

enum class Kind : std::uint8_t { connection, token, resolver, subscription, journal };
inline constexpr std::array<std::string_view, 5> kind_names{"connection", "token", "resolver",
                                                            "subscription", "journal"};

// Counts for the actors of one kind on one loop, so that no two cores write the same cache line.
// Thread safety: only that loop calls `record`; any thread may do the rest.
class alignas(64) Meter {
 public:
  void record(std::chrono::nanoseconds handling, std::size_t mailbox);

  std::atomic<std::uint64_t> spawned = 0;
  std::atomic<std::uint64_t> exited = 0;

 private:
  friend class Metrics;
  // Four buckets for each doubling of nanoseconds, up to 18 minutes.
  static constexpr std::size_t buckets = 160;

  std::atomic<std::uint64_t> mailbox_max_ = 0;
  std::array<std::atomic<std::uint64_t>, buckets> histogram_{};
};

// The activity of one subscription actor.
struct PathMeter {
  explicit PathMeter(std::string watched) : path(std::move(watched)) {}

  std::string path;
  std::atomic<std::uint64_t> watchers = 0;
  std::atomic<std::uint64_t> bytes_pushed = 0;
};

// Totals since the start. The percentiles are of the time spent handling one message.
struct KindReport {
  std::uint64_t alive = 0;
  std::uint64_t spawned = 0;
  std::uint64_t messages = 0;
  std::uint64_t mailbox_max = 0;
  double p50_us = 0;
  double p99_us = 0;
};

// Thread safety: any thread may call any method.
class Metrics {
 public:
  using PathHandle = std::list<PathMeter>::iterator;

  explicit Metrics(std::size_t loops) : meters_(loops) {}

  Meter& meter(std::size_t loop, Kind kind) {
    return meters_[loop][static_cast<std::size_t>(kind)];
  }
  PathHandle add_path(std::string path);
  void remove_path(PathHandle path);

  KindReport report(Kind kind) const;
  // Writes the `actor_metrics` line of each kind.
  void log() const;

  // Bytes of events that wait for a slow subscriber, and subscribers dropped as too slow.
  std::atomic<std::int64_t> buffered_bytes = 0;
  std::atomic<std::uint64_t> dropped = 0;

 private:
  struct PathsReport {
    std::uint64_t watchers = 0;
    std::vector<std::string> busiest;
  };

  PathsReport report_paths() const;

  std::vector<std::array<Meter, kind_names.size()>> meters_;
  mutable std::mutex paths_mutex_;
  std::list<PathMeter> paths_;
};

}  // namespace owl::actors
