#include <algorithm>

#include "api/auth/service.hpp"
#include "engine/accounts/passwords.hpp"
#include "engine/accounts/user_names.hpp"

namespace owl::auth {
namespace {

// The author of what is imported without metadata.
constexpr std::string_view importer = "import";

// Rules trust names, so nobody may choose one that already means somebody else.
Result<bool> is_reserved(const Service& service, const std::string& user) {
  Result<bool> is_author = service.ledger.has_author(user);
  if (!is_author || *is_author) return is_author;
  Result<std::vector<std::string>> names = service.policy.users_in_rules();
  if (!names) return names.error();
  names->emplace_back(importer);
  for (const std::string& admin : service.policy.settings().admins) names->push_back(admin);
  for (const auto& [name, fingerprint] : service.users.list()) names->push_back(name);
  return std::ranges::count(*names, accounts::folded(user), accounts::folded) > 0;
}

// All that can be checked before the password is hashed.
Status check_may_sign_up(const Call& call, const std::string& user, const std::string& password,
                         const std::string& setup_code) {
  const Service& service = call.service;
  const bool is_setup = !setup_code.empty();
  if (!is_setup && !service.is_sign_up_open)
    return Error{Errc::forbidden, "Sign-up is closed: ask an administrator for an account"};
  Status status = is_setup ? service.first_administrator.check(setup_code) : Status();
  if (status) status = accounts::check_account_name(user);
  if (status) status = check_new_password(password);
  if (!status) return status;

  if (call.context.store.find(accounts::name_claim(user)).version) return name_taken(user);
  const Result<bool> reserved =
      is_setup && service.policy.names_as_admin(user) ? false : is_reserved(service, user);
  if (!reserved) return reserved.error();
  if (*reserved) return name_taken(user);
  if (is_setup) return {};
  return service.shares.of(RequestContext::address_mark + call.address)->take_signup();
}

}  // namespace

ops::Provisional sign_up(const Call& call, const std::string& user, const std::string& password,
                         const std::string& setup_code) {
  if (const Status allowed = check_may_sign_up(call, user, password, setup_code); !allowed)
    return {allowed.error()};
  const Result<std::string> hash = accounts::hash_password(password);
  if (!hash) return {hash.error()};

  return ops::commit(call.context, [&](store::Draft& draft) -> Result<ops::Content> {
    if (draft.read(accounts::name_claim(user))) return name_taken(user);
    accounts::Account account{.password_hash = *hash};
    if (!setup_code.empty()) {
      const Status redeemed = call.service.first_administrator.redeem(setup_code, draft);
      if (!redeemed) return redeemed.error();
      account.roles.emplace_back(rules::admin_role);
    }
    account.write(draft, user, user);
    return reply_with(call.sessions_in(draft).begin(user, accounts::account_fingerprint));
  });
}

}  // namespace owl::auth
