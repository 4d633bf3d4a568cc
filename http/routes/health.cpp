#include "http/routes/routes.hpp"

namespace owl::http::routes {

const Route health{
    .matches = [](std::string_view path) { return path == "/healthz" || path == "/readyz"; },
    .needs_token = [](const Request&) { return false; },
    .methods = [](const Request&) -> Result<std::string_view> { return "GET, HEAD, OPTIONS"; },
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
