#pragma once

#include "api/oada/access.hpp"
#include "api/oada/api.hpp"

// Each user's own resources, and the scoped tokens that they hand out.

namespace owl::oada {

// Fails with Errc::unauthorized if a scoped token, or one that made it, has expired or is revoked.
Result<Caller> identify(Rows& rows, const Identity& identity, Timestamp now);

bool has_account(Rows& rows, const std::string& user);
// Makes a user's resource, bookmarks and authorizations, unless they are there.
void open_account(Rows& rows, const std::string& username);

struct Grant {
  std::string key;
  std::string token;
  json::Object entry;  // For the list in /authorizations.
};

// Makes a scoped token. `wish` is the request's body, `{scope, expires}`.
Result<Grant> grant_token(Rows& rows, const Identity& identity, const Caller& caller,
                          const json::Value& wish, Timestamp now);

}  // namespace owl::oada
