#include "engine/accounts/account_rows.hpp"

#include <algorithm>

#include "document/json/members.hpp"
#include "document/json/print.hpp"
#include "engine/accounts/lease.hpp"
#include "engine/accounts/user_names.hpp"
#include "engine/rules/principal.hpp"
#include "storage/store/tables.hpp"

namespace owl::accounts {
namespace {

// A provider's subject may have a slash, which a row's name cannot. UTF-8 never has this byte.
constexpr char stored_slash = '\xFE';

}  // namespace

const store::Path& accounts_table() {
  static const store::Path path = store::Path::resident("accounts");
  return path;
}

store::Path account_row(std::string_view user) {
  std::string name(user);
  std::ranges::replace(name, '/', stored_slash);
  return accounts_table().child(name);
}

std::string user_of_row(std::string_view name) {
  std::string user(name);
  std::ranges::replace(user, stored_slash, '/');
  return user;
}

store::Path name_claim(std::string_view user) {
  return store::Path::resident("names").child(folded(user));
}

Account Account::read(const store::VersionHeader& row) {
  const json::Object fields = json::object_from(row.as_version()->text());
  Account account{.password_hash = text_in(fields, "password"),
                  .is_disabled = fields.contains("disabled"),
                  .is_deleted = fields.contains("deleted"),
                  .tokens_after = static_cast<store::Revision>(integer_in(fields, "tokensAfter"))};
  for (const json::Value& role : items_in(fields, "roles")) {
    if (const auto* name = role.as<std::string>()) account.roles.push_back(*name);
  }
  return account;
}

std::optional<Account> Account::find(store::Draft& draft, std::string_view user) {
  const store::HeaderRef row = draft.read(account_row(user));
  return row ? std::optional(read(*row)) : std::nullopt;
}

void Account::write(store::Draft& draft, std::string_view user, std::string_view author) const {
  json::Object fields;
  if (!password_hash.empty()) fields.assign("password", password_hash);
  if (!roles.empty()) fields.assign("roles", json::Array(roles.begin(), roles.end()));
  if (is_disabled) fields.assign("disabled", true);
  if (is_deleted) fields.assign("deleted", true);
  if (tokens_after != 0)
    fields.assign("tokensAfter", json::Number(static_cast<std::int64_t>(tokens_after)));
  store::save_row(draft, account_row(user), json::print(fields), author);
  // A provider's names are case-sensitive, and nobody can sign up under one.
  if (user.starts_with(provider_prefix)) return;
  if (const store::Path claim = name_claim(user); !draft.read(claim))
    store::put_row(draft, claim, "true", {user, user});
}

bool Account::is_admin() const {
  return is_active() && std::ranges::count(roles, rules::admin_role) > 0;
}

}  // namespace owl::accounts
