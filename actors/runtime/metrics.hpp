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

#include "actors/runtime/request_latency.hpp"

namespace owl::actors {

// The last two are threads that take jobs from a queue. They are metered as actors are, with a job
// for a message. The publisher is `journal`.
enum class Kind : std::uint8_t {
  connection,
  token,
  resolver,
  subscription,
  journal,
  router,
  maintenance,
  worker,
  writer,
};
inline constexpr std::array<std::string_view, 9> kind_names{"connection",   "token",   "resolver",
                                                            "subscription", "journal", "router",
                                                            "maintenance",  "worker",  "writer"};

// Counts for the actors of one kind on one loop, so that no two cores write the same cache line.
// Thread safety: one thread at a time calls `record`; any thread may do the rest.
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
  std::atomic<std::uint64_t> mailbox_sum_ = 0;
  std::atomic<std::uint64_t> nanoseconds_ = 0;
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
  std::uint64_t mailbox_sum = 0;  // Over all messages.
  double p50_us = 0;
  double p99_us = 0;
  double handling_seconds = 0;
  // For each doubling of seconds, the messages that took no longer.
  std::vector<std::pair<double, std::uint64_t>> handled_within;
};

struct PathsReport {
  std::uint64_t watchers = 0;
  std::vector<std::pair<std::string, std::uint64_t>> busiest;  // With the bytes pushed.
};

// Thread safety: any thread may call any method.
class Metrics {
 public:
  using PathHandle = std::list<PathMeter>::iterator;

  explicit Metrics(std::size_t loops) : meters_(loops), responses_(loops), latencies_(loops) {}

  Meter& meter(std::size_t loop, Kind kind) {
    return meters_[loop][static_cast<std::size_t>(kind)];
  }
  RequestLatency& request_latency(std::size_t loop) { return latencies_[loop]; }
  PathHandle add_path(std::string path);
  void remove_path(PathHandle path);
  // Only that loop may call it.
  void count_response(std::size_t loop, int status);

  KindReport report(Kind kind) const;
  PathsReport report_paths() const;
  RequestLatency::Totals report_latency(RequestKind kind) const;
  // The number of responses whose status starts with this digit.
  std::uint64_t responses(int hundreds) const;
  // Writes the `actor_metrics` line of each kind.
  void log() const;

  // Bytes of events that wait for a slow subscriber, and subscribers dropped as too slow.
  std::atomic<std::int64_t> buffered_bytes = 0;
  std::atomic<std::uint64_t> dropped = 0;
  // Views that are being matched on the workers, and subscribers dismissed as too costly.
  std::atomic<std::uint64_t> lagging_views = 0;
  std::atomic<std::uint64_t> dismissed = 0;
  std::atomic<std::uint64_t> interrupted = 0;     // Streams whose rights were worked out again.
  std::atomic<std::uint64_t> changes_tested = 0;  // Each change counts once for each view.

 private:
  struct alignas(64) Responses {
    std::array<std::atomic<std::uint64_t>, 6> by_hundreds{};
  };

  std::vector<std::array<Meter, kind_names.size()>> meters_;
  std::vector<Responses> responses_;
  std::vector<RequestLatency> latencies_;
  mutable std::mutex paths_mutex_;
  std::list<PathMeter> paths_;
};

}  // namespace owl::actors
