#pragma once

#include <chrono>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "engine/accounts/login_rows.hpp"

// A session is a login that can be refreshed: a chain of refresh tokens, of which each gives one
// access token and its own successor. Its row lists its access tokens, which are ordinary logins,
// so ending it erases them all in one commit. Only hashes are stored. docs/storage.md gives the
// format.

namespace owl::accounts {

const store::Path& sessions();

// How long a session lasts after its last use.
inline constexpr std::chrono::milliseconds session_lifetime = std::chrono::days(30);

Error invalid_refresh_token();

struct TokenPair {
  std::string token;
  Timestamp expires_at = 0;
  std::string refresh_token;
};

// The sessions in one draft, at one moment.
class Sessions {
 public:
  // Passes if a session may give out another token.
  using MayRenew = std::function<Status(const LoginRow& login)>;

  Sessions(store::Draft& draft, Timestamp now, std::chrono::milliseconds token_lifetime)
      : draft_(draft), now_(now), token_lifetime_(token_lifetime) {}

  // Ends the user's oldest session if they have too many.
  Result<TokenPair> begin(const std::string& user, std::string_view fingerprint);
  // Nullopt if the token has been used before, and not just now. Somebody may then have stolen it,
  // so the draft ends its session, and must be committed.
  Result<std::optional<TokenPair>> refresh(std::string_view refresh_token,
                                           const MayRenew& may_renew);
  // Does nothing if the session has ended.
  Status end(std::string_view session);
  // `spared` may be empty.
  Status end_all(std::string_view user, std::string_view spared);

 private:
  struct Row;

  Result<std::optional<Row>> load(std::string_view session) const;
  TokenPair issue(Row& row, std::string_view refresh_token);

  store::Draft& draft_;
  Timestamp now_;
  std::chrono::milliseconds token_lifetime_;
};

}  // namespace owl::accounts
