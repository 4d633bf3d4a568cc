#include "api/auth/service.hpp"

#include <fmt/core.h>

#include "document/json/print.hpp"

namespace owl::auth {

Status check_new_password(const std::string& password) {
  constexpr std::size_t shortest = 8;
  constexpr std::size_t longest = 1024;
  if (password.size() >= shortest && password.size() <= longest) return {};
  return invalid(fmt::format("A password has {} to {} bytes", shortest, longest));
}

// It is the same for every cause, so it does not tell a stranger who has been here, or is an
// administrator.
Error name_taken(std::string_view user) {
  return {Errc::conflict,
          fmt::format("The username {} is taken", json::quoted(json::excerpt(user))),
          Reason::already_exists};
}

Result<ops::Content> reply_with(const Result<accounts::TokenPair>& pair) {
  if (!pair) return pair.error();
  return ops::Content{json::print(json::object_of({{"token", pair->token},
                                                   {"expiresAt", json::Number(pair->expires_at)},
                                                   {"refreshToken", pair->refresh_token}}))};
}

Result<ops::Content> empty_reply(const Status& status) {
  if (!status) return status.error();
  return ops::Content{};
}

}  // namespace owl::auth
