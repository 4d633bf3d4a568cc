#include "actors/runtime/metrics.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <functional>
#include <map>
#include <ranges>
#include <span>

#include "base/log/log.hpp"

namespace owl::actors {
namespace {

constexpr std::size_t busiest_paths = 5;

// A logarithmic bucket, from the position of the highest bit and the two bits below it.
std::size_t bucket_of(std::uint64_t nanoseconds) {
  const std::uint64_t value = std::max<std::uint64_t>(nanoseconds, 4);
  const auto shift = static_cast<std::size_t>(std::bit_width(value)) - 3;
  return shift * 4 + (value >> shift) % 4;
}

double upper_bound_us(std::size_t bucket) {
  const std::uint64_t nanoseconds = (5 + bucket % 4) << (bucket / 4);
  return std::ceil(static_cast<double>(nanoseconds) / 100) / 10;
}

double percentile(std::span<const std::uint64_t> histogram, std::uint64_t total, int percent) {
  std::uint64_t seen = 0;
  for (std::size_t bucket = 0; total > 0 && bucket < histogram.size(); ++bucket) {
    seen += histogram[bucket];
    if (seen * 100 >= total * percent) return upper_bound_us(bucket);
  }
  return 0;
}

// With one writer, a relaxed load and store do the work of a costlier atomic add.
void add_alone(std::atomic<std::uint64_t>& total, std::uint64_t amount) {
  total.store(total.load(std::memory_order_relaxed) + amount, std::memory_order_relaxed);
}

// Prometheus's cumulative buckets, doubling from half a microsecond to two seconds.
auto cumulate(std::span<const std::uint64_t> histogram) {
  std::vector<std::pair<double, std::uint64_t>> within;
  std::uint64_t seen = 0;
  for (std::size_t bucket = 0; bucket / 4 <= 28; ++bucket) {
    seen += histogram[bucket];
    if (bucket % 4 == 3 && bucket / 4 >= 6)
      within.emplace_back(static_cast<double>(std::uint64_t{8} << (bucket / 4)) / 1e9, seen);
  }
  return within;
}

}  // namespace

void Meter::record(std::chrono::nanoseconds handling, std::size_t mailbox) {
  add_alone(histogram_[std::min(bucket_of(handling.count()), buckets - 1)], 1);
  add_alone(nanoseconds_, handling.count());
  add_alone(mailbox_sum_, mailbox);
  if (mailbox > mailbox_max_.load()) mailbox_max_.store(mailbox);
}

void Metrics::count_response(std::size_t loop, int status) {
  add_alone(responses_[loop].by_hundreds[status / 100], 1);
}

std::uint64_t Metrics::responses(int hundreds) const {
  std::uint64_t total = 0;
  for (const Responses& loop : responses_) total += loop.by_hundreds[hundreds];
  return total;
}

Metrics::PathHandle Metrics::add_path(std::string path) {
  const std::scoped_lock lock(paths_mutex_);
  return paths_.emplace(paths_.end(), std::move(path));
}

void Metrics::remove_path(PathHandle path) {
  const std::scoped_lock lock(paths_mutex_);
  paths_.erase(path);
}

KindReport Metrics::report(Kind kind) const {
  KindReport report;
  std::array<std::uint64_t, Meter::buckets> histogram{};
  for (const auto& loop : meters_) {
    const Meter& meter = loop[static_cast<std::size_t>(kind)];
    const std::uint64_t exited = meter.exited;  // Read first, so that it cannot pass `spawned`.
    const std::uint64_t spawned = meter.spawned;
    report.spawned += spawned;
    report.alive += spawned - exited;
    report.mailbox_max = std::max(report.mailbox_max, meter.mailbox_max_.load());
    report.mailbox_sum += meter.mailbox_sum_;
    report.handling_seconds += static_cast<double>(meter.nanoseconds_) / 1e9;
    for (std::size_t bucket = 0; bucket < histogram.size(); ++bucket) {
      const std::uint64_t count = meter.histogram_[bucket];
      histogram[bucket] += count;
      report.messages += count;
    }
  }
  report.p50_us = percentile(histogram, report.messages, 50);
  report.p99_us = percentile(histogram, report.messages, 99);
  report.handled_within = cumulate(histogram);
  return report;
}

PathsReport Metrics::report_paths() const {
  PathsReport report;
  std::map<std::string_view, std::uint64_t> pushed;  // A path may have several actors.
  const std::scoped_lock lock(paths_mutex_);
  for (const PathMeter& meter : paths_) {
    report.watchers += meter.watchers;
    pushed[meter.path] += meter.bytes_pushed;
  }
  std::vector<std::pair<std::uint64_t, std::string_view>> ranked;
  ranked.reserve(pushed.size());
  for (const auto& [path, bytes] : pushed) ranked.emplace_back(bytes, path);
  const auto top = std::span(ranked).first(std::min(ranked.size(), busiest_paths));
  std::ranges::partial_sort(ranked, ranked.begin() + std::ssize(top), std::greater{});
  for (const auto& [bytes, path] : top) report.busiest.emplace_back(path, bytes);
  return report;
}

RequestLatency::Totals Metrics::report_latency(RequestKind kind) const {
  RequestLatency::Totals totals;
  for (const RequestLatency& loop : latencies_) loop.add_to(totals, kind);
  return totals;
}

void Metrics::log() const {
  for (std::size_t index = 0; index < kind_names.size(); ++index) {
    const auto kind = static_cast<Kind>(index);
    const KindReport totals = report(kind);
    log::Fields fields{{"kind", kind_names[index]},
                       {"alive", totals.alive},
                       {"spawned", totals.spawned},
                       {"messages", totals.messages},
                       {"mailbox_max", totals.mailbox_max},
                       {"p50_us", totals.p50_us},
                       {"p99_us", totals.p99_us}};
    if (kind == Kind::subscription) {
      const PathsReport paths = report_paths();
      fields.emplace_back("watchers", paths.watchers);
      fields.emplace_back("buffered_bytes", buffered_bytes.load());
      fields.emplace_back("dropped", dropped.load());
      fields.emplace_back("changes_tested", changes_tested.load());
      fields.emplace_back("lagging_views", lagging_views.load());
      fields.emplace_back("dismissed", dismissed.load());
      const auto names = std::views::keys(paths.busiest);
      fields.emplace_back("busiest_paths", std::vector(names.begin(), names.end()));
    }
    log::info("actor_metrics", fields);
  }
}

}  // namespace owl::actors
