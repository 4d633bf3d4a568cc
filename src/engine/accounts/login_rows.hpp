#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "storage/store/draft.hpp"

// How a login is stored: as a document in a reserved database, named by the hash of its token. So
// it lasts exactly as data does, and no token is ever stored. docs/storage.md gives the format.

namespace owl::accounts {

const store::Path& logins();

// Stands for the fingerprint in a login to an account, which a new password erases instead.
inline constexpr std::string_view account_fingerprint = "account";

struct LoginRow {
  static LoginRow read(const store::VersionHeader& row);
  void write(store::Draft& draft, std::string_view hash) const;
  // Where all but the expiry is kept.
  std::string modifier() const;

  std::string user;
  Timestamp expires_at = 0;  // 0 marks a fixed token that has logged out of a cluster.
  // The fingerprint of the password used to log in, or empty if none was needed. Nullopt for a
  // login stored by a release that did not record it.
  std::optional<std::string> fingerprint;
  std::string session;  // The name of its row in `sessions()`, if it can be refreshed.
};

}  // namespace owl::accounts
