// The administration of accounts, under /auth/users/.

#include <algorithm>

#include <fmt/core.h>

#include "api/auth/service.hpp"
#include "base/decimal.hpp"
#include "base/text.hpp"
#include "document/json/encoding.hpp"
#include "document/json/print.hpp"
#include "http/routes/auth/bodies.hpp"

namespace owl::http::routes {
namespace {

constexpr std::string_view users_path = "/auth/users/";
constexpr std::size_t longest_user_page = 1000;
constexpr std::size_t most_roles = 64;
constexpr std::size_t longest_role = 128;

// What a URL names: the list, one user, or one user's logins.
struct UserAddress {
  static Result<UserAddress> of(const Request& request) {
    std::string_view rest = request.path;
    rest.remove_prefix(std::min(rest.size(), users_path.size()));
    const bool has_more = rest.find('/') != std::string_view::npos;
    Result<std::string> name = percent_decode(take_until(rest, '/'));
    if (!name) return name.error();
    if (!json::is_utf8(*name)) return invalid("The username is not valid UTF-8");
    if (has_more && (name->empty() || rest != "logins"))
      return Error{Errc::not_found, "Under /auth/users/ there are only NAME and NAME/logins"};
    return UserAddress{std::move(*name), has_more};
  }

  std::string name;
  bool is_for_logins = false;
};

Result<std::vector<std::string>> read_roles(const json::Value& value) {
  const auto is_role = [](const json::Value& item) {
    const auto* role = item.as<std::string>();
    return role != nullptr && !role->empty() && role->size() <= longest_role;
  };
  const auto* items = value.as<json::Array>();
  if (items == nullptr || items->size() > most_roles || !std::ranges::all_of(*items, is_role)) {
    return invalid(fmt::format(R"("roles" must be an array of at most {} names of 1 to {} bytes)",
                               most_roles, longest_role));
  }
  std::vector<std::string> roles;
  for (const json::Value& item : *items) {
    if (std::ranges::count(roles, *item.as<std::string>()) == 0)
      roles.push_back(*item.as<std::string>());
  }
  return roles;
}

Result<auth::AccountChange> read_account_change(Request& request) {
  const Result<json::Object> fields = read_fields(request, {"password", "roles", "disabled"});
  if (!fields) return fields.error();
  auth::AccountChange change;
  if (fields->contains("password")) {
    if (const Status text = require_strings(*fields, {"password"}); !text) return text.error();
    change.password = *fields->find_as<std::string>("password");
  }
  if (const json::Value* disabled = fields->find("disabled")) {
    if (!disabled->is<bool>()) return invalid(R"("disabled" must be true or false)");
    change.is_disabled = *disabled == true;
  }
  if (const json::Value* listed = fields->find("roles")) {
    Result<std::vector<std::string>> roles = read_roles(*listed);
    if (!roles) return roles.error();
    change.roles = std::move(*roles);
  }
  return change;
}

// Whoever is no administrator is told that first.
AccountCall refusal_of(Error mistake) {
  return {[mistake = std::move(mistake)](const auth::Call& call) -> ops::Provisional {
            const Status allowed =
                auth::require_administrator(call, *call.context.store.snapshot());
            return {allowed ? mistake : allowed.error()};
          },
          reply_with_no_content};
}

AccountCall plan_account_change(Request& request, std::string name) {
  Result<auth::AccountChange> change = read_account_change(request);
  if (!change) return refusal_of(change.error());
  const bool has_password = change->password.has_value();
  auto reply = [uri =
                    std::string(users_path) + percent_encode(name)](Result<ops::Outcome>& outcome) {
    if (!outcome) return error_response(outcome.error());
    const auto& written = std::get<ops::Written>(*outcome);
    const bool is_new = written.effect == ops::Effect::created;
    Response response = json_response(is_new ? 201 : 200, fmt::format(R"({{"uri":"{}"}})", uri));
    response.headers.add("Location", uri);
    response.headers.add("Owl-Revision", std::to_string(written.revision));
    return response;
  };
  return {[name = std::move(name), change = std::move(*change)](const auth::Call& call) {
            return auth::put_user(call, name, change);
          },
          std::move(reply), has_password};
}

AccountCall plan_user_reading(const Request& request, std::string name) {
  const std::string_view asked = request.query.get("limit");
  const std::size_t limit =
      asked.empty() ? longest_user_page
                    : std::min(parse_decimal<std::size_t>(asked).value_or(0), longest_user_page);
  if (limit == 0) return refusal_of(invalid("limit must be a whole number above 0"));
  // The cursor is the name, escaped so that it fits a header.
  const Result<std::string> after = percent_decode(request.query.get("after"));
  if (!after) return refusal_of(after.error());
  auto reply = [limit](Result<ops::Outcome>& outcome) {
    if (!outcome) return error_response(outcome.error());
    auto& page = std::get<ops::Listing>(*outcome);
    Response response = private_response(200, std::move(page.content.bytes));
    if (page.next_page.empty()) return response;
    const std::string cursor = percent_encode(page.next_page);
    response.headers.add("Owl-After", cursor);
    response.headers.add("Link", fmt::format(R"(<{}?limit={}&after={}>; rel="next")", users_path,
                                             limit, percent_encode(cursor)));
    return response;
  };
  return {[name = std::move(name), after = *after, limit](const auth::Call& call) {
            return ops::Provisional{name.empty() ? auth::list_users(call, after, limit)
                                                 : auth::get_user(call, name)};
          },
          std::move(reply)};
}

Plan plan_users(Request& request, const Settings& /*settings*/) {
  UserAddress address = *UserAddress::of(request);
  if (request.is_get_or_head()) return plan_user_reading(request, std::move(address.name));
  if (request.method == "PUT") return plan_account_change(request, std::move(address.name));
  return AccountCall{[address = std::move(address)](const auth::Call& call) {
                       return address.is_for_logins ? auth::end_logins(call, address.name)
                                                    : auth::delete_user(call, address.name);
                     },
                     reply_with_no_content};
}

Result<std::string_view> methods_of_users(const Request& request) {
  const Result<UserAddress> address = UserAddress::of(request);
  if (!address) return address.error();
  if (address->name.empty()) return "GET, HEAD, OPTIONS";
  return address->is_for_logins ? "DELETE, OPTIONS" : "GET, HEAD, PUT, DELETE, OPTIONS";
}

}  // namespace

const Route users{
    .matches = [](const Request& request) { return is_under(request.path, "/auth/users"); },
    .needs_token = always,
    .methods = methods_of_users,
    .plan = plan_users,
    .parameters = [](const Request& request) -> Result<Parameters> {
      return Parameters{request.path.size() <= users_path.size() ? "limit, after" : ""};
    },
    .writes = unless_read,
    .kind = kind_under_auth,
    .needs_upgraded_cluster = with_accounts,
    .gzip_from = 1 << 10,
    .handles_logins = true,
    .needs_accounts = true,
};

}  // namespace owl::http::routes
