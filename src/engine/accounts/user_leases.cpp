#include "engine/accounts/user_leases.hpp"

#include <utility>

namespace owl::accounts {
namespace {

void end_lease(std::shared_ptr<Lease>& lease) {
  if (lease) std::exchange(lease, nullptr)->revoke();
}

}  // namespace

UserLeases::UserLeases(const UserDirectory& directory) : directory_(directory) {
  refresh(0);
}

bool UserLeases::refresh(store::Revision now) {
  const std::uint64_t version = directory_.version();
  if (std::exchange(version_, version) == version) return false;
  const std::map<std::string, std::string> listed = directory_.list();
  for (auto& [name, user] : users_) {
    if (!user.existence || listed.contains(name)) continue;
    end_lease(user.existence);
    user = {.removed_at = now};
  }
  for (const auto& [name, fingerprint] : listed) {
    User& user = users_[name];
    if (!user.existence) user.existence = make_lease({.user = name});
    if (std::exchange(user.fingerprint, fingerprint) == fingerprint) continue;
    end_lease(user.password);
    user.password_set_at = now;
    if (!fingerprint.empty()) user.password = make_lease({.user = name, .parent = user.existence});
  }
  return true;
}

std::string_view UserLeases::fingerprint_of(std::string_view user) const {
  const auto found = users_.find(user);
  return found == users_.end() ? std::string_view() : found->second.fingerprint;
}

LeaseRef UserLeases::for_scoped_token(std::string_view user, store::Revision stored_at) const {
  const Account account = directory_.account_of(user).value_or(Account());
  if (!account.is_active() || stored_at <= account.tokens_after) return nullptr;
  if (directory_.is_open() || directory_.is_of_provider(user) || !account.password_hash.empty())
    return everybody_;
  const auto found = users_.find(user);
  if (found == users_.end() || stored_at <= found->second.removed_at) return nullptr;
  return found->second.existence;
}

LeaseRef UserLeases::for_login(const LoginRow& login, store::Revision stored_at) const {
  if (directory_.is_open()) return everybody_;
  // An administrator ends a user's logins through their sessions, so one without would outlast
  // that.
  if (directory_.has_accounts() && login.session.empty()) return nullptr;
  if (login.fingerprint == account_fingerprint)
    return directory_.has_accounts() ? everybody_ : nullptr;
  const auto found = users_.find(login.user);
  if (found == users_.end() || stored_at <= found->second.removed_at) return nullptr;
  const User& user = found->second;
  const bool is_of_present_password =
      login.fingerprint ? *login.fingerprint == user.fingerprint : stored_at > user.password_set_at;
  return is_of_present_password ? user.password : nullptr;
}

}  // namespace owl::accounts
