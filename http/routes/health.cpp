#include "http/routes/routes.hpp"

namespace owl::http::routes {

const Route health{
    .matches =
        [](const Request& request) {
          return request.path == "/healthz" || request.path == "/readyz";
        },
    .needs_token = never,
    .methods = read_only,
    .plan = [](Request& request, const Settings&) -> Plan {
      if (request.path == "/readyz") return CheckReadiness{};
      return readiness({});
    },
};

Response readiness(const Status& storage) {
  if (storage) return json_response(200, R"({"status":"ok"})");
  return error_response({Errc::unavailable, storage.error().message});
}

}  // namespace owl::http::routes
