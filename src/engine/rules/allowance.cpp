#include "engine/rules/allowance.hpp"

#include <algorithm>

namespace owl::rules {
namespace {

// Stands for `$user` where there is none. It is not UTF-8, so it equals nothing that is stored.
constexpr std::string_view nobody = "\xFF";

std::vector<Dependency::Name> guarded_by(const Lookup& lookup, const Pattern& where) {
  std::vector<Dependency::Name> names;
  for (std::size_t depth = 1;; ++depth) {
    if (const std::optional<std::string_view> literal = where.literal_at(depth)) {
      names.emplace_back(std::string(*literal));
    } else if (const std::optional<std::size_t> index = lookup.index_of_variable(depth)) {
      names.emplace_back(*index);
    } else {
      return names;
    }
  }
}

}  // namespace

std::string_view Allowance::why_not_for(const Rule& rule, const Principal& principal) {
  using Kind = Principal::Kind;
  if (!rule.is_public && principal.kind != Kind::user &&
      (principal.kind == Kind::tokenless || !rule.is_from_file))
    return "The rule is not public";
  if (rule.users && std::ranges::count(*rule.users, principal.name) == 0)
    return "The user is not among the rule's users";
  const auto has_role = [&](const std::string& role) { return principal.has_role(role); };
  if (rule.roles && std::ranges::none_of(*rule.roles, has_role))
    return "The user has none of the rule's roles";
  return {};
}

std::optional<Allowance> Allowance::of(const Rule& rule, const Principal& principal) {
  if (!why_not_for(rule, principal).empty()) return std::nullopt;
  const bool has_name = principal.kind == Principal::Kind::user || !rule.is_public;
  const std::string_view user = has_name ? principal.name : nobody;
  // A slash would let a name lead a lookup to another document.
  const bool fits_a_path = has_name && user.find('/') == std::string_view::npos;
  if (!has_name && rule.where.mentions_user()) return std::nullopt;

  Allowance allowance{&rule, std::string(user), rule.where.for_user(user)};
  const Result<filter::Filter> check = rule.check.for_user(user);
  if (!check) return std::nullopt;
  allowance.check = *check;
  for (const Right right : all_rights) {
    if (!rule.rights[right]) continue;
    if (const auto filter = rule.rights[right]->for_user(user)) allowance.rights[right] = *filter;
  }
  for (const Lookup& lookup : rule.lookups) {
    const Result<filter::Filter> filter = lookup.filter().for_user(user);
    if (!filter || (lookup.has_user_in_path() && !fits_a_path)) return std::nullopt;
    allowance.conditions.push_back({&lookup, *filter});
  }
  return allowance;
}

bool Allowance::allows_change(const json::Value& before, const json::Value& after) const {
  return !(rule->immutable && rule->immutable->has_change_within(&before, &after)) &&
         !(rule->editable && rule->editable->has_change_outside(&before, &after));
}

Result<const Allowance::Condition*> Allowance::unmet_condition(const store::Path& path,
                                                               const store::Reader& reader) const {
  for (const Condition& condition : conditions) {
    const Result<bool> holds = look_up(condition.lookup->path_for(user, path), condition.filter,
                                       reader, condition.memo.get());
    if (!holds) return holds.error();
    if (!*holds) return &condition;
  }
  return nullptr;
}

Result<std::optional<Allowance>> Allowance::for_reading(const store::Path& scope,
                                                        const store::Reader& reader,
                                                        Dependencies& dependencies) const {
  const auto depend_on = [&](const Condition& condition) {
    const UserFilter& source = condition.lookup->filter();
    dependencies.push_back({condition.lookup->names_within(user, scope), condition.filter,
                            source.mentions_user() ? source.text() + user : source.text(),
                            guarded_by(*condition.lookup, where.within(scope))});
  };
  Allowance narrowed{rule, user, conditions.empty() ? where : where.within(scope)};
  narrowed.rights[Right::read] = rights[Right::read];
  for (const Condition& condition : conditions) {
    if (!condition.lookup->is_fixed_by(scope)) {
      narrowed.conditions.push_back(condition);
      continue;
    }
    depend_on(condition);
    const Result<bool> holds = look_up(condition.lookup->path_for(user, scope), condition.filter,
                                       reader, condition.memo.get());
    if (!holds) return holds.error();
    if (!*holds) return std::nullopt;
  }
  std::ranges::for_each(narrowed.conditions, depend_on);
  return narrowed;
}

bool Allowance::reads_by_name() const {
  return rule->where.mentions_user() || rule->rights[Right::read]->mentions_user() ||
         std::ranges::any_of(conditions, [](const Condition& condition) {
           return condition.lookup->has_user_in_path() ||
                  condition.lookup->filter().mentions_user();
         });
}

}  // namespace owl::rules
