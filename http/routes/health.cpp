#include "http/routes/routes.hpp"

namespace owl::http::routes {

const Route health{
    .matches = [](std::string_view path) { return path == "/healthz"; },
    .needs_token = [](const Request&) { return false; },
    .methods = [](const Request&) -> Result<std::string_view> { return "GET, HEAD, OPTIONS"; },
    .plan = [](Request&) -> Plan { return json_response(200, R"({"status":"ok"})"); },
};

}  // namespace owl::http::routes
