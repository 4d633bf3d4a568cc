#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/reloadable.hpp"
#include "engine/accounts/account_rows.hpp"
#include "engine/accounts/token_file.hpp"
#include "engine/accounts/users.hpp"
#include "storage/store/store.hpp"

namespace owl::accounts {

// Which users exist: those of the user file and the token file, those with an account, and those of
// a provider.
// Thread safety: any thread may call any method. The store and the user file must outlive it.
class UserDirectory {
 public:
  struct Sources {
    const Reloadable<const Users>* file = nullptr;
    std::span<const FixedToken> fixed;
    bool has_accounts = false;
    bool has_provider = false;
  };

  UserDirectory(const store::Store& store, const Sources& sources);

  // Whether the server has no passwords, so that anybody may log in under any name.
  bool is_open() const { return file_ == nullptr && !has_accounts_; }
  bool has_accounts() const { return has_accounts_; }
  bool is_of_provider(std::string_view user) const;
  // Whether the user may hold a token now.
  bool is_active(const std::string& user) const;

  // The two files. `version` changes whenever `list` may have.
  std::uint64_t version() const { return file_ != nullptr ? file_->loads() : 0; }
  // Each user, with the fingerprint of their password. It is empty if they have only a fixed token.
  std::map<std::string, std::string> list() const;
  // Null without a user file.
  std::shared_ptr<const Users> file() const { return file_ != nullptr ? file_->get() : nullptr; }

  // Nullopt if the user never had one, or the server has no accounts.
  std::optional<Account> account_of(std::string_view user) const;
  bool may_have_changed_accounts_since(store::Revision revision) const;

 private:
  const store::Store& store_;
  const Reloadable<const Users>* file_;
  std::vector<std::string> token_holders_;
  bool has_accounts_;
  bool has_provider_;
};

}  // namespace owl::accounts
