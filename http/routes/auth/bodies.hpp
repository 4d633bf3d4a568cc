#pragma once

#include <initializer_list>
#include <string_view>

#include "http/routes/routes.hpp"

// What the routes under /auth share in reading bodies and making replies. No error quotes a value.

namespace owl::http::routes {

// A small body that is an object with no other keys than these.
Result<json::Object> read_fields(Request& request, std::initializer_list<std::string_view> known);
Status require_strings(const json::Object& fields, std::initializer_list<std::string_view> needed);

// For an outcome whose Content holds tokens.
std::function<Response(Result<ops::Outcome>&)> reply_with_tokens(int status);
Response reply_with_no_content(Result<ops::Outcome>& outcome);
// A JSON reply that no cache may keep.
Response private_response(int status, std::string json);

inline bool with_accounts(const Request& /*request*/, const Settings& settings) {
  return settings.accounts != nullptr;
}
inline RequestKind kind_under_auth(const Request& /*request*/) {
  return RequestKind::auth;
}

}  // namespace owl::http::routes
