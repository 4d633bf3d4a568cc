#include "engine/access/authorizer.hpp"

#include "base/request_context.hpp"
#include "engine/accounts/account_rows.hpp"

namespace owl::access {
namespace {

constexpr std::size_t most_rule_bytes_on_a_loop = 8 << 10;

std::optional<store::Path> account_row_of(const Policy& policy, const rules::Principal& principal) {
  if (!policy.settings().has_accounts || principal.kind != rules::Principal::Kind::user)
    return std::nullopt;
  return accounts::account_row(principal.name);
}

}  // namespace

Authorizer::Authorizer(const Policy& policy, rules::Principal principal, bool claims_roles)
    : policy_(policy),
      principal_(std::move(principal)),
      claims_roles_(claims_roles),
      file_rules_(policy.file_rules()),
      account_row_(account_row_of(policy, principal_)) {}

Result<AuthorizationRef> Authorizer::authorize(std::string_view database,
                                               const store::Reader& reader) const {
  const Result<store::HeaderRef> account = account_row_ ? reader.find(*account_row_) : nullptr;
  if (!account) return account.error();
  const Result<store::HeaderRef> row = policy_.definitions().find_row(database, reader);
  if (!row) return row.error();

  const auto account_version = store::VersionId::of(account->get());
  const auto row_version = store::VersionId::of(row->get());
  const std::string_view defined = *row ? database : std::string_view();
  {
    const std::scoped_lock lock(mutex_);
    for (const Memo& memo : memos_) {
      if (memo.definition == row_version && memo.account == account_version && memo.result &&
          memo.database == defined)
        return memo.result;
    }
  }

  Result<definitions::DefinitionRef> definition =
      *row ? policy_.definitions().compiled(database, **row, reader) : nullptr;
  if (!definition) return definition.error();
  Result<AuthorizationRef> result = work_out(account->get(), std::move(*definition));
  if (!result) return result;
  const std::scoped_lock lock(mutex_);
  memos_[next_memo_++ % memos_.size()] = {account_version, row_version, std::string(defined),
                                          *result};
  return result;
}

Result<AuthorizationRef> Authorizer::work_out(const store::VersionHeader* account,
                                              definitions::DefinitionRef definition) const {
  using Kind = rules::Principal::Kind;
  rules::Principal principal = principal_;
  if (account != nullptr) {
    const accounts::Account stored = accounts::Account::read(*account);
    if (!stored.is_active()) return accounts::account_closed();
    for (const std::string& role : stored.roles) {
      if (!principal.has_role(role)) principal.roles.push_back(role);
    }
  }
  const bool is_user = principal.kind == Kind::user;
  if (is_user && policy_.names_as_admin(principal.name) && !principal.has_role(rules::admin_role))
    principal.roles.emplace_back(rules::admin_role);
  principal.has_admin_right = is_user && policy_.is_open();

  const rules::RuleSets rules{file_rules_, definition ? definition->rules() : nullptr};
  const bool is_guarded = rules.definition || policy_.settings().has_accounts;
  const bool is_limited = (is_guarded || rules.file || principal.kind == Kind::tokenless) &&
                          !principal.has_role(rules::admin_role);
  if (is_limited && rules.definition && !may_block() &&
      rules.definition->bytes_per_user() > most_rule_bytes_on_a_loop)
    return would_block();
  rules::Permit permit = is_limited ? rules::Permit(rules, principal) : rules::Permit();
  return std::make_shared<const Authorization>(Authorization{
      std::move(principal), rules, std::move(permit), std::move(definition), is_guarded});
}

rules::Dependencies Authorizer::dependencies_in(std::string_view database) const {
  rules::Dependencies rows{rules::Dependency::on(definitions::row_of(database))};
  if (account_row_) rows.push_back(rules::Dependency::on(*account_row_));
  return rows;
}

}  // namespace owl::access
