// The actors' metrics, for Prometheus.

#include "actors/runtime/prometheus.hpp"
#include "http/routes/routes.hpp"

namespace owl::http::routes {
namespace {

Status require_server_admin(const access::Authorizer& authorizer, const store::Reader& reader) {
  const Result<access::AuthorizationRef> granted = authorizer.authorize({}, reader);
  if (!granted) return granted.error();
  return (*granted)->permit.require(rules::Right::admin, store::Path(), nullptr, reader);
}

Plan plan_metrics(Request& request, const Settings& settings) {
  // Ranking the watched paths is too long for an event loop.
  return call_on_worker(
      [&settings,
       caller = *request.authorizer](const ops::Context& context) -> Result<ops::Content> {
        const Status allowed = require_server_admin(*caller, *context.store.snapshot());
        if (!allowed) return allowed.error();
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
