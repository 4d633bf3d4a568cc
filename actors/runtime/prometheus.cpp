#include "actors/runtime/prometheus.hpp"

#include <fmt/core.h>

#include "document/json/encoding.hpp"

namespace owl::actors {
namespace {

std::string label(std::string_view name, std::string_view value) {
  std::string text = fmt::format("{}=\"", name);
  for (const char c : value) {
    if (c == '\\' || c == '"' || c == '\n') text += '\\';
    text += c == '\n' ? 'n' : c;
  }
  return text + '"';
}

class Exposition {
 public:
  void family(std::string_view name, std::string_view type, std::string_view help) {
    name_ = name;
    text_ += fmt::format("# HELP owldb_{0} {1}\n# TYPE owldb_{0} {2}\n", name, help, type);
  }

  void sample(auto value, const std::string& labels = {}, std::string_view suffix = {}) {
    text_ += fmt::format("owldb_{}{}{} {}\n", name_, suffix,
                         labels.empty() ? "" : '{' + labels + '}', value);
  }

  std::string take() { return std::move(text_); }

 private:
  std::string text_;
  std::string_view name_;
};

void expose_actors(Exposition& out, const Metrics& metrics) {
  std::vector<std::pair<std::string, KindReport>> kinds;
  kinds.reserve(kind_names.size());
  for (std::size_t index = 0; index < kind_names.size(); ++index)
    kinds.emplace_back(label("kind", kind_names[index]), metrics.report(static_cast<Kind>(index)));
  const auto for_each_kind = [&](std::uint64_t KindReport::* field, std::string_view suffix = {}) {
    for (const auto& [kind, report] : kinds) out.sample(report.*field, kind, suffix);
  };

  out.family("actors_alive", "gauge", "Actors that are running.");
  for_each_kind(&KindReport::alive);
  out.family("actors_spawned_total", "counter", "Actors that have been started.");
  for_each_kind(&KindReport::spawned);
  out.family("actor_messages_total", "counter", "Messages that have been handled.");
  for_each_kind(&KindReport::messages);
  out.family("actor_mailbox_max", "gauge", "The longest that a mailbox has been.");
  for_each_kind(&KindReport::mailbox_max);
  out.family("actor_mailbox_length", "summary", "The length of the mailbox at each message.");
  for_each_kind(&KindReport::mailbox_sum, "_sum");
  for_each_kind(&KindReport::messages, "_count");

  out.family("actor_handling_seconds", "histogram", "The time spent on one message.");
  for (const auto& [kind, report] : kinds) {
    for (const auto& [seconds, count] : report.handled_within)
      out.sample(count, fmt::format(R"({},le="{}")", kind, seconds), "_bucket");
    out.sample(report.messages, kind + R"(,le="+Inf")", "_bucket");
    out.sample(report.handling_seconds, kind, "_sum");
    out.sample(report.messages, kind, "_count");
  }
}

void expose_subscriptions(Exposition& out, const Metrics& metrics) {
  const PathsReport paths = metrics.report_paths();
  out.family("subscription_watchers", "gauge", "Open streams and watches.");
  out.sample(paths.watchers);
  out.family("subscription_buffered_bytes", "gauge", "Events that wait for slow subscribers.");
  out.sample(metrics.buffered_bytes.load());
  out.family("subscription_dropped_total", "counter", "Subscribers that were dropped as too slow.");
  out.sample(metrics.dropped.load());
  out.family("subscription_changes_tested_total", "counter", "Tests of a change against a view.");
  out.sample(metrics.changes_tested.load());
  out.family("subscription_lagging_views", "gauge", "Views that need a worker to catch up.");
  out.sample(metrics.lagging_views.load());
  out.family("subscription_dismissed_total", "counter", "Subscribers whose view could not go on.");
  out.sample(metrics.dismissed.load());
  out.family("subscription_interrupted_total", "counter",
             "Streams whose rights were worked out again after a write.");
  out.sample(metrics.interrupted.load());
  out.family("subscription_pushed_bytes_total", "counter", "Events sent on the busiest paths.");
  for (const auto& [path, bytes] : paths.busiest) {
    // The server's own databases have names that are not text.
    if (json::is_utf8(path)) out.sample(bytes, label("path", path));
  }
}

void expose_requests(Exposition& out, const Metrics& metrics) {
  out.family("http_requests_total", "counter", "Requests that have been answered.");
  for (int hundreds = 2; hundreds <= 5; ++hundreds)
    out.sample(metrics.responses(hundreds), fmt::format(R"(status="{}xx")", hundreds));

  out.family("request_duration_seconds", "histogram", "The time that the server took to answer.");
  for (std::size_t index = 0; index < request_kind_names.size(); ++index) {
    const std::string kind = label("kind", request_kind_names[index]);
    const RequestLatency::Totals totals = metrics.report_latency(static_cast<RequestKind>(index));
    std::uint64_t count = 0;
    for (std::size_t bucket = 0; bucket < RequestLatency::bounds_us.size(); ++bucket) {
      count += totals.buckets[bucket];
      const double seconds = static_cast<double>(RequestLatency::bounds_us[bucket]) / 1e6;
      out.sample(count, fmt::format(R"({},le="{}")", kind, seconds), "_bucket");
    }
    count += totals.buckets.back();
    out.sample(count, kind + R"(,le="+Inf")", "_bucket");
    out.sample(static_cast<double>(totals.nanoseconds) / 1e9, kind, "_sum");
    out.sample(count, kind, "_count");
  }
}

void expose_load(Exposition& out, const WorkerPool& workers, const MemoryBudget& budget) {
  out.family("worker_jobs_waiting", "gauge", "Jobs that wait for a worker.");
  out.sample(workers.waiting());
  const MemoryBudget::Usage usage = budget.usage();
  out.family("in_flight_bytes", "gauge", "The memory that requests have reserved.");
  out.sample(usage.reserved);
  out.family("in_flight_limit_bytes", "gauge", "The value of --max-in-flight.");
  out.sample(usage.capacity);
  out.family("in_flight_waiting", "gauge", "Requests that wait for memory.");
  out.sample(usage.waiting);
}

void expose_cache(Exposition& out, const store::TextCache::Statistics& cache) {
  out.family("cache_bytes", "gauge", "The memory of the documents' texts in the cache.");
  out.sample(cache.bytes);
  out.family("cache_limit_bytes", "gauge", "The size of --cache, or 0 without --data.");
  out.sample(cache.capacity);
  out.family("cache_hits_total", "counter", "Texts that were found in the cache.");
  out.sample(cache.hits);
  out.family("cache_misses_total", "counter", "Texts that were read from the disk.");
  out.sample(cache.misses);
}

}  // namespace

std::string prometheus_text(const Metrics& metrics, const WorkerPool& workers,
                            const MemoryBudget& budget, const store::Store& store) {
  Exposition out;
  expose_actors(out, metrics);
  expose_subscriptions(out, metrics);
  expose_requests(out, metrics);
  expose_load(out, workers, budget);
  expose_cache(out, store.texts().statistics());
  out.family("data_bytes", "gauge", "The size of the data, as --max-memory counts it.");
  out.sample(store.data_bytes());
  out.family("revision", "gauge", "The newest visible revision.");
  out.sample(store.visible_revision());
  return out.take();
}

}  // namespace owl::actors
