// The actors' metrics, for Prometheus.

#include "actors/runtime/prometheus.hpp"
#include "http/routes/routes.hpp"

namespace owl::http::routes {
namespace {

Plan plan_metrics(Request& request, const Settings& settings) {
  const Status allowed = request.permit->require(rules::Right::admin, store::Path(), nullptr);
  if (!allowed) return error_response(allowed.error());
  // Ranking the watched paths is too long for an event loop.
  return call_on_worker(
      [&settings](const ops::Context& context) {
        return ops::Content{actors::prometheus_text(*settings.metrics, *settings.workers,
                                                    *settings.budget, context.store)};
      },
      "text/plain; version=0.0.4; charset=utf-8");
}

}  // namespace

const Route metrics{
    .matches = [](const Request& request) { return request.path == "/metrics"; },
    .needs_token = always,
    .methods = read_only,
    .plan = plan_metrics,
    .gzip_from = 1 << 10,
};

}  // namespace owl::http::routes
