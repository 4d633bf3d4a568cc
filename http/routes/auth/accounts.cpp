// What users do for their own accounts: /auth/signup, /auth/refresh and /auth/password.

#include "api/auth/service.hpp"
#include "document/json/members.hpp"
#include "http/routes/auth/bodies.hpp"

namespace owl::http::routes {
namespace {

constexpr std::string_view sign_up_path = "/auth/signup";
constexpr std::string_view refresh_path = "/auth/refresh";
constexpr std::string_view password_path = "/auth/password";

// In a browser, the link in the log leads to the console's form. A fragment is sent to no server.
Response to_setup_form(const Request& request) {
  Response response{.status = 303};
  response.headers.add("Location", "/console/#setup=" + percent_encode(request.query.get("setup")));
  response.headers.add("Cache-Control", "no-store");
  return response;
}

Plan plan_sign_up(Request& request) {
  if (request.is_get_or_head()) return to_setup_form(request);
  Result<json::Object> fields = read_fields(request, {"username", "password", "setup"});
  if (fields && !fields->contains("setup"))
    fields->assign("setup", std::string(request.query.get("setup")));
  const Status whole =
      fields ? require_strings(*fields, {"username", "password", "setup"}) : fields.error();
  if (!whole) return error_response(whole.error());
  return AccountCall{[given = std::move(*fields)](const auth::Call& call) {
                       return auth::sign_up(call, text_in(given, "username"),
                                            text_in(given, "password"), text_in(given, "setup"));
                     },
                     reply_with_tokens(201), true};
}

Plan plan_refresh(Request& request) {
  const Result<json::Object> fields = read_fields(request, {"refreshToken"});
  const Status whole = fields ? require_strings(*fields, {"refreshToken"}) : fields.error();
  if (!whole) return error_response(whole.error());
  return AccountCall{[token = text_in(*fields, "refreshToken")](const auth::Call& call) {
                       return auth::refresh(call, token);
                     },
                     reply_with_tokens(200)};
}

Plan plan_new_password(Request& request) {
  Result<json::Object> fields = read_fields(request, {"password", "newPassword"});
  const Status whole =
      fields ? require_strings(*fields, {"password", "newPassword"}) : fields.error();
  if (!whole) return error_response(whole.error());
  return AccountCall{[given = std::move(*fields)](const auth::Call& call) {
                       return auth::change_password(call, text_in(given, "password"),
                                                    text_in(given, "newPassword"));
                     },
                     reply_with_no_content, true};
}

Plan plan_account(Request& request, const Settings& /*settings*/) {
  if (request.path == sign_up_path) return plan_sign_up(request);
  return request.path == refresh_path ? plan_refresh(request) : plan_new_password(request);
}

Result<std::string_view> methods_of_account(const Request& request) {
  const bool is_setup_link = request.path == sign_up_path && !request.query.get("setup").empty();
  return is_setup_link ? "GET, HEAD, POST, OPTIONS" : "POST, OPTIONS";
}

}  // namespace

const Route account{
    .matches =
        [](const Request& request) {
          return request.path == sign_up_path || request.path == refresh_path ||
                 request.path == password_path;
        },
    .needs_token = [](const Request& request) { return request.path == password_path; },
    .methods = methods_of_account,
    .plan = plan_account,
    .parameters = [](const Request& request) -> Result<Parameters> {
      return Parameters{request.path == sign_up_path ? "setup" : ""};
    },
    .writes = unless_read,
    .kind = kind_under_auth,
    .needs_upgraded_cluster = with_accounts,
    .handles_logins = true,
    .needs_accounts = true,
};

}  // namespace owl::http::routes
