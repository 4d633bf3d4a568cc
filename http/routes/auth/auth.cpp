// Logging in and out, at /auth itself.

#include "api/auth/service.hpp"
#include "document/json/print.hpp"
#include "http/routes/auth/bodies.hpp"

namespace owl::http::routes {
namespace {

Result<LogIn> read_login(Request& request, bool needs_password) {
  const Result<json::Body> body = request.take_body();
  if (!body) return body.error();
  const Result<json::Value> value = json::read_body(*body, small_body_bytes);
  if (!value) return value.error();

  const auto* fields = value->as<json::Object>();
  const json::Value* name = fields ? fields->find("username") : nullptr;
  if (name == nullptr) return Error{Errc::invalid, "No username in request body"};
  const auto* username = name->as<std::string>();
  if (username == nullptr || username->empty()) {
    return Error{Errc::invalid, "The username must be a non-empty string"};
  }
  const auto* password = fields->find_as<std::string>("password");
  if (needs_password && (password == nullptr || fields->size() != 2)) {
    return invalid("A login has username and password, both strings, and no other key");
  }
  if (!needs_password && fields->size() != 1)
    return invalid("A login has no key other than username");
  if (*username == accounts::anonymous_user) {
    return Error{Errc::invalid, "That username is reserved for callers without a token"};
  }
  return LogIn{{*username, password != nullptr ? *password : ""}};
}

Plan plan_login(Request& request, const Settings& settings) {
  Result<LogIn> wanted = read_login(request, settings.needs_passwords);
  if (!wanted) return error_response(wanted.error());
  if (settings.accounts == nullptr) return std::move(*wanted);
  return AccountCall{[given = std::move(wanted->credentials)](const auth::Call& call) {
                       return auth::log_in(call, given.user, given.password);
                     },
                     reply_with_tokens(200), true};
}

Plan plan_logout(const accounts::Lease::Terms& token) {
  if (token.origin == accounts::Lease::Origin::provider)
    return error_response(400, "A JWT holds until it expires: log out at its provider");
  if (token.session.empty()) return LogOut{};
  return AccountCall{auth::log_out, reply_with_no_content};
}

Result<ops::Outcome> describe_caller(const access::Authorizer& caller, Timestamp expires_at,
                                     const store::Reader& reader) {
  const Result<access::AuthorizationRef> granted = caller.authorize({}, reader);
  if (!granted) return granted.error();
  const rules::Principal& user = (*granted)->principal;
  return ops::Content{json::print(json::object_of(
      {{"username", user.name},
       {"roles", json::Array(user.roles.begin(), user.roles.end())},
       {"expiresAt",
        expires_at == accounts::Lease::never ? json::Value() : json::Number(expires_at)}}))};
}

Plan plan_description_of_caller(const Request& request) {
  return Call{[caller = *request.authorizer, expires_at = request.lease->terms().expires_at](
                  const ops::Context& context) -> ops::Provisional {
                return {describe_caller(*caller, expires_at, *context.store.snapshot())};
              },
              reply_with_tokens(200)};
}

Plan plan_auth(Request& request, const Settings& settings) {
  if (request.is_get_or_head()) return plan_description_of_caller(request);
  return request.method == "DELETE" ? plan_logout(request.lease->terms())
                                    : plan_login(request, settings);
}

}  // namespace

const Route login{
    .matches = [](const Request& request) { return request.path == "/auth"; },
    .needs_token =
        [](const Request& request) {
          return request.method == "DELETE" || request.is_get_or_head();
        },
    .methods = [](const Request&) -> Result<std::string_view> {
      return "GET, HEAD, POST, DELETE, OPTIONS";
    },
    .plan = plan_auth,
    .writes = unless_read,
    .kind = kind_under_auth,
    .needs_upgraded_cluster =
        [](const Request& request, const Settings& settings) {
          return request.method == "POST" && with_accounts(request, settings);
        },
    .handles_logins = true,
};

Response logged_in(const Result<std::string>& token) {
  if (!token) return error_response(token.error());
  return private_response(200, R"({"token":)" + json::quoted(*token) + "}");
}

Response logged_out(const Status& status) {
  return status ? Response{.status = 204} : error_response(status.error());
}

}  // namespace owl::http::routes
