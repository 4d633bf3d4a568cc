#include <fmt/core.h>

#include "api/auth/service.hpp"
#include "document/json/print.hpp"
#include "engine/accounts/passwords.hpp"
#include "engine/accounts/user_names.hpp"

namespace owl::auth {
namespace {

using accounts::Account;

Error no_account(const std::string& user) {
  return {Errc::not_found,
          fmt::format("No account is named {}", json::quoted(json::excerpt(user)))};
}

json::Object describe(std::string_view user, const Account& account,
                      const store::VersionHeader& row) {
  return json::object_of({{"username", std::string(user)},
                          {"roles", json::Array(account.roles.begin(), account.roles.end())},
                          {"disabled", account.is_disabled},
                          {"createdAt", json::Number(row.meta().created_at)}});
}

// An administrator may also keep an account for a provider's user, to give roles or to disable.
Status check_change(const std::string& user, const AccountChange& change) {
  if (!user.starts_with(accounts::provider_prefix)) {
    const Status named = accounts::check_account_name(user);
    return named && change.password ? check_new_password(*change.password) : named;
  }
  if (change.password) return invalid("A provider's user has no password here");
  return accounts::check_subject(std::string_view(user).substr(accounts::provider_prefix.size()));
}

}  // namespace

Status require_administrator(const Call& call, const store::Reader& reader) {
  const Result<access::AuthorizationRef> granted = call.authorizer->authorize({}, reader);
  if (!granted) return granted.error();
  if ((*granted)->principal.has_role(rules::admin_role)) return {};
  return Error{Errc::forbidden, "Managing accounts needs the role admin"};
}

Result<ops::Outcome> list_users(const Call& call, const std::string& after, std::size_t limit) {
  const auto now = call.context.store.snapshot();
  if (const Status allowed = require_administrator(call, *now); !allowed) return allowed.error();
  ops::Listing listing{now->revision()};
  json::Array users;
  std::string last;
  const Status scanned =
      now->scan(accounts::accounts_table(), after,
                [&](std::string_view name, const store::VersionHeader& row) {
                  const Account account = Account::read(row);
                  if (name == after || account.is_deleted) return true;
                  if (users.size() == limit) {
                    listing.next_page = last;
                    return false;
                  }
                  users.emplace_back(describe(accounts::user_of_row(name), account, row));
                  last = name;
                  return true;
                });
  if (!scanned) return scanned.error();
  listing.content.bytes = json::print(users);
  return listing;
}

Result<ops::Outcome> get_user(const Call& call, const std::string& user) {
  const auto now = call.context.store.snapshot();
  if (const Status allowed = require_administrator(call, *now); !allowed) return allowed.error();
  const Result<store::HeaderRef> row = now->find(accounts::account_row(user));
  if (!row) return row.error();
  const Account account = *row ? Account::read(**row) : Account{.is_deleted = true};
  if (account.is_deleted) return no_account(user);
  return ops::Listing{now->revision(), {}, {json::print(describe(user, account, **row))}};
}

ops::Provisional put_user(const Call& call, const std::string& user, const AccountChange& change) {
  Status allowed = require_administrator(call, *call.context.store.snapshot());
  if (allowed) allowed = check_change(user, change);
  if (!allowed) return {allowed.error()};
  const Result<std::string> hash = change.password ? accounts::hash_password(*change.password) : "";
  if (!hash) return {hash.error()};

  return ops::commit(call.context, [&](store::Draft& draft) -> Result<ops::Written> {
    if (const Status still = require_administrator(call, store::DraftReader(draft)); !still)
      return still.error();
    const std::optional<Account> old = Account::find(draft, user);
    if (!old && draft.read(accounts::name_claim(user))) return name_taken(user);
    Account account = old.value_or(Account());
    const bool is_new = !old || std::exchange(account.is_deleted, false);
    if (change.password) account.password_hash = *hash;
    if (change.roles) account.roles = *change.roles;
    if (change.is_disabled) account.is_disabled = *change.is_disabled;
    if (old && !old->is_active()) account.tokens_after = call.context.store.visible_revision();
    draft.mark_essential();
    account.write(draft, user, call.user);
    FirstAdministrator::retire_code(draft);

    if (change.password || account.is_disabled) {
      const std::string_view spared = account.is_disabled ? std::string_view() : call.session;
      if (const Status ended = call.sessions_in(draft).end_all(user, spared); !ended)
        return ended.error();
    }
    return ops::Written{.effect = is_new ? ops::Effect::created : ops::Effect::updated};
  });
}

ops::Provisional delete_user(const Call& call, const std::string& user) {
  return ops::commit(call.context, [&](store::Draft& draft) -> Result<ops::Content> {
    const Status is_admin = require_administrator(call, store::DraftReader(draft));
    if (!is_admin && user != call.user) return is_admin.error();
    if (is_admin) FirstAdministrator::retire_code(draft);
    const std::optional<Account> account = Account::find(draft, user);
    if (!account || account->is_deleted) return no_account(user);
    draft.mark_essential();
    Account{.is_deleted = true}.write(draft, user, call.user);
    return empty_reply(call.sessions_in(draft).end_all(user, {}));
  });
}

ops::Provisional end_logins(const Call& call, const std::string& user) {
  return ops::commit(call.context, [&](store::Draft& draft) -> Result<ops::Content> {
    if (const Status allowed = require_administrator(call, store::DraftReader(draft)); !allowed)
      return allowed.error();
    if (user.starts_with(accounts::provider_prefix))
      return invalid("Only the provider can end its logins: disable the user instead");
    const std::optional<Account> account = Account::find(draft, user);
    if ((!account || account->is_deleted) && !call.service.users.is_active(user))
      return no_account(user);
    return empty_reply(call.sessions_in(draft).end_all(user, {}));
  });
}

}  // namespace owl::auth
