#include "api/auth/first_administrator.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "engine/accounts/token_hash.hpp"
#include "storage/store/tables.hpp"
#include "storage/store/walk.hpp"

namespace owl::auth {
namespace {

const store::Path& setup_row() {
  static const store::Path path = store::Path::resident("setup").child("used");
  return path;
}

}  // namespace

bool FirstAdministrator::exists() const {
  const auto is_active = [&](const std::string& name) { return users_.is_active(name); };
  if (std::ranges::any_of(policy_.settings().admins, is_active)) return true;
  const std::scoped_lock lock(mutex_);
  if (users_.account_of(last_found_).value_or(accounts::Account()).is_admin() &&
      is_active(last_found_))
    return true;
  last_found_.clear();
  const Status walked = store::walk(
      *store_.snapshot(), accounts::accounts_table(),
      [&](const store::Path& path, const store::VersionHeader& row) {
        const std::string name = accounts::user_of_row(path.name());
        if (last_found_.empty() && accounts::Account::read(row).is_admin() && is_active(name))
          last_found_ = name;
        return false;
      });
  return !walked || !last_found_.empty();
}

std::string FirstAdministrator::code_after(const store::VersionHeader* last_use) const {
  const std::string secret = secret_();
  if (secret.empty()) return {};
  return accounts::short_hash_of(
      fmt::format("setup {} {}", last_use != nullptr ? last_use->revision() : 0, secret));
}

std::optional<std::string> FirstAdministrator::take_news() {
  if (announced_at_ && !users_.may_have_changed_accounts_since(*announced_at_)) return std::nullopt;
  const auto [last_use, revision] = store_.find(setup_row());
  std::string code = exists() ? "" : code_after(last_use.get());
  announced_at_ = code.empty() ? std::nullopt : std::optional(revision);
  if (std::exchange(announced_, code) == code || code.empty()) return std::nullopt;
  return code;
}

Status FirstAdministrator::check(std::string_view code,
                                 const store::VersionHeader* last_use) const {
  const std::string good = code_after(last_use);
  // Comparing hashes reveals nothing through timing.
  if (!good.empty() && accounts::hash_of(code) == accounts::hash_of(good) && !exists()) return {};
  return Error{Errc::forbidden, "The setup code is wrong, or there is an administrator already"};
}

Status FirstAdministrator::check(std::string_view code) const {
  return check(code, store_.find(setup_row()).version.get());
}

Status FirstAdministrator::redeem(std::string_view code, store::Draft& draft) const {
  Status good = check(code, draft.read(setup_row()).get());
  if (good) retire_code(draft);
  return good;
}

void FirstAdministrator::retire_code(store::Draft& draft) {
  store::put_row(draft, setup_row(), "true", {});
}

}  // namespace owl::auth
