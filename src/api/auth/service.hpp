#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include "api/auth/first_administrator.hpp"
#include "engine/accounts/lease.hpp"
#include "engine/accounts/login_throttle.hpp"
#include "engine/accounts/sessions.hpp"
#include "engine/operations/context.hpp"
#include "engine/shares/shares.hpp"

// Accounts: sign-up, logins that can be refreshed, and administration. docs/accounts.md describes
// them. Each request is one commit, so it takes effect at one revision on every node.
//
// Every function here needs a thread that may block. One that is given a password hashes it, and so
// belongs on the thread for passwords.

namespace owl::auth {

// All that these requests work with, besides the store.
struct Service {
  bool is_sign_up_open;
  std::chrono::milliseconds token_lifetime;
  const access::Policy& policy;
  const accounts::UserDirectory& users;
  accounts::LoginThrottle& throttle;
  shares::Shares& shares;
  const shares::StorageLedger& ledger;
  const FirstAdministrator& first_administrator;
};

struct Requester {
  std::string address;
  // These three are set if the request has a token. `session` is empty unless it can be refreshed.
  std::string user;
  std::string session;
  access::AuthorizerRef authorizer;
};

// A request in progress.
struct Call : Requester {
  accounts::Sessions sessions_in(store::Draft& draft) const {
    return {draft, context.clock.now(), service.token_lifetime};
  }

  const Service& service;
  const ops::Context& context;
};

// What an administrator sets. The rest stays as it is.
struct AccountChange {
  std::optional<std::string> password;
  std::optional<std::vector<std::string>> roles;
  std::optional<bool> is_disabled;
};

// In sign_up.cpp. The outcome is Content with the tokens, as for a login.
ops::Provisional sign_up(const Call& call, const std::string& user, const std::string& password,
                         const std::string& setup_code);

// In logins.cpp.
ops::Provisional log_in(const Call& call, const std::string& user, const std::string& password);
ops::Provisional refresh(const Call& call, const std::string& refresh_token);
ops::Provisional log_out(const Call& call);
ops::Provisional change_password(const Call& call, const std::string& password,
                                 const std::string& new_password);

// In administration.cpp. Reads give a Listing, and `put_user` gives Written.
Status require_administrator(const Call& call, const store::Reader& reader);
Result<ops::Outcome> list_users(const Call& call, const std::string& after, std::size_t limit);
Result<ops::Outcome> get_user(const Call& call, const std::string& user);
ops::Provisional put_user(const Call& call, const std::string& user, const AccountChange& change);
ops::Provisional delete_user(const Call& call, const std::string& user);
ops::Provisional end_logins(const Call& call, const std::string& user);

// Shared by those.
Status check_new_password(const std::string& password);
Error name_taken(std::string_view user);
Result<ops::Content> reply_with(const Result<accounts::TokenPair>& pair);
Result<ops::Content> empty_reply(const Status& status);

}  // namespace owl::auth
