#include "document/json/print.hpp"
#include "http/routes/routes.hpp"

namespace owl::http::routes {
namespace {

Result<LogIn> read_login(Request& request, bool needs_password) {
  const Result<json::Body> body = request.take_body();
  if (!body) return body.error();
  const Result<json::Value> login = json::read_body(*body, small_body_bytes);
  if (!login) return login.error();

  const auto* fields = login->as<json::Object>();
  const json::Value* value = fields ? fields->find("username") : nullptr;
  if (value == nullptr) return Error{Errc::invalid, "No username in request body"};
  const auto* username = value->as<std::string>();
  if (username == nullptr || username->empty()) {
    return Error{Errc::invalid, "The username must be a non-empty string"};
  }
  const auto* password = fields->find_as<std::string>("password");
  if (needs_password && (password == nullptr || fields->size() != 2)) {
    return invalid("A login has username and password, both strings, and no other key");
  }
  if (!needs_password && fields->size() != 1)
    return invalid("A login has no key other than username");
  if (*username == owl::accounts::anonymous_user) {
    return Error{Errc::invalid, "That username is reserved for callers without a token"};
  }
  return LogIn{{*username, password != nullptr ? *password : ""}};
}

Plan plan_auth(Request& request, const Settings& settings) {
  if (request.method == "DELETE") return LogOut{};
  Result<LogIn> login = read_login(request, settings.needs_passwords);
  if (!login) return error_response(login.error());
  return std::move(*login);
}

}  // namespace

const Route auth{
    .matches = [](const Request& request) { return request.path == "/auth"; },
    .needs_token = [](const Request& request) { return request.method == "DELETE"; },
    .methods = [](const Request&) -> Result<std::string_view> { return "POST, DELETE, OPTIONS"; },
    .plan = plan_auth,
    .writes = unless_read,
    .kind = [](const Request&) { return RequestKind::auth; },
};

Response logged_in(const Result<std::string>& token, std::chrono::seconds wait) {
  if (wait.count() > 0) {
    Response refusal = error_response(429, "Too many logins from this address have failed; wait");
    refusal.headers.add("Retry-After", std::to_string(wait.count()));
    return refusal;
  }
  if (!token) return error_response(token.error());
  Response response = json_response(200, R"({"token":)" + json::quoted(*token) + "}");
  response.headers.add("Cache-Control", "no-store");
  return response;
}

Response logged_out(const Status& status) {
  return status ? Response{.status = 204} : error_response(status.error());
}

}  // namespace owl::http::routes
