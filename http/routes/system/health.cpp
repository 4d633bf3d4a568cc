#include "http/routes/routes.hpp"
#include "storage/cluster/node.hpp"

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

Response readiness(const Status& storage, const cluster::Node* node) {
  if (!storage) return error_response({Errc::unavailable, storage.error().message});
  if (node == nullptr) return json_response(200, R"({"status":"ok"})");
  const Result<cluster::Role> role = node->role();
  if (!role) return error_response({Errc::unavailable, role.error().message});
  return json_response(
      200, *role == cluster::Role::leader ? R"({"role":"leader"})" : R"({"role":"follower"})");
}

}  // namespace owl::http::routes
