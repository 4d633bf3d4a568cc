#include "engine/accounts/user_directory.hpp"

#include <algorithm>

#include "engine/accounts/lease.hpp"

namespace owl::accounts {

UserDirectory::UserDirectory(const store::Store& store, const Sources& sources)
    : store_(store),
      file_(sources.file),
      has_accounts_(sources.has_accounts),
      has_provider_(sources.has_provider) {
  for (const FixedToken& each : sources.fixed) token_holders_.push_back(each.user);
  std::ranges::sort(token_holders_);
}

bool UserDirectory::is_of_provider(std::string_view user) const {
  return has_provider_ && user.starts_with(provider_prefix);
}

bool UserDirectory::is_active(const std::string& user) const {
  // An account without a password only adds to a user who exists elsewhere.
  const Account account = account_of(user).value_or(Account());
  if (!account.is_active() || !account.password_hash.empty()) return account.is_active();
  return is_open() || is_of_provider(user) || std::ranges::binary_search(token_holders_, user) ||
         (file_ != nullptr && file()->contains(user));
}

std::map<std::string, std::string> UserDirectory::list() const {
  std::map<std::string, std::string> all;
  if (is_open()) return all;
  if (const std::shared_ptr<const Users> users = file()) {
    for (const std::string& name : users->names()) all.emplace(name, users->fingerprint_of(name));
  }
  for (const std::string& name : token_holders_) all.try_emplace(name);
  return all;
}

std::optional<Account> UserDirectory::account_of(std::string_view user) const {
  const store::HeaderRef row = has_accounts_ ? store_.find(account_row(user)).version : nullptr;
  return row ? std::optional(Account::read(*row)) : std::nullopt;
}

bool UserDirectory::may_have_changed_accounts_since(store::Revision revision) const {
  return has_accounts_ && store_.find(accounts_table()).version &&
         !store_.is_unchanged_since(accounts_table(), revision);
}

}  // namespace owl::accounts
