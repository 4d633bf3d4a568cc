#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.hpp"
#include "storage/store/draft.hpp"

// How an account is stored: as a row of a reserved database that stays in memory. A deleted account
// keeps its row, so that nobody can sign up under its name. docs/storage.md gives the format.

namespace owl::accounts {

const store::Path& accounts_table();
store::Path account_row(std::string_view user);
// The inverse, for the name of a row.
std::string user_of_row(std::string_view name);
// The row that claims a name for one account, in all its variants of case and Unicode form.
store::Path name_claim(std::string_view user);

inline Error account_closed() {
  return {Errc::unauthorized, "The account is disabled or deleted"};
}

struct Account {
  static Account read(const store::VersionHeader& row);
  // Nullopt if the user never had one.
  static std::optional<Account> find(store::Draft& draft, std::string_view user);
  // Claims the name too, which the caller has found to be free or this user's.
  void write(store::Draft& draft, std::string_view user, std::string_view author) const;

  bool is_active() const { return !is_disabled && !is_deleted; }
  bool is_admin() const;

  std::string password_hash;  // Empty if the user has no password.
  std::vector<std::string> roles;
  bool is_disabled = false;
  bool is_deleted = false;
  // Scoped tokens that were made up to this revision stay ended, though the account is active
  // again.
  store::Revision tokens_after = 0;
};

}  // namespace owl::accounts
