#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "engine/rules/dependency.hpp"
#include "engine/rules/principal.hpp"
#include "engine/rules/rules.hpp"

namespace owl::rules {

// One rule as it applies to one caller, whose name stands in place of `$user`. The rule must
// outlive it.
struct Allowance {
  // A lookup that is still to be made.
  struct Condition {
    const Lookup* lookup;
    filter::Filter filter;
    std::shared_ptr<LookupMemo> memo = std::make_shared<LookupMemo>();
  };

  // Why the rule is for other callers, in words for an administrator. Empty if it is not.
  static std::string_view why_not_for(const Rule& rule, const Principal& principal);
  // Nullopt if the rule is not for this caller.
  static std::optional<Allowance> of(const Rule& rule, const Principal& principal);

  // Whether it has this right on the path, if its filter and its conditions hold.
  bool offers(Right right, const store::Path& path) const {
    return rights[right] && where.matches(path) &&
           (rule->is_from_file || right != Right::erase || !path.is_database());
  }
  // Whether it has the right with no filter and no condition.
  bool is_unconditional(Right right) const {
    return rights[right] && rights[right]->matches_all() && conditions.empty();
  }
  bool limits_fields() const { return rule->immutable || rule->editable; }
  bool allows_change(const json::Value& before, const json::Value& after) const;
  // The first condition that does not hold for a path that it matches, or null.
  Result<const Condition*> unmet_condition(const store::Path& path,
                                           const store::Reader& reader) const;

  // Its right to read at and below `scope`, after the lookups that are the same for all those
  // paths. Nullopt if one of them fails. It adds what the result rests on to `dependencies`.
  Result<std::optional<Allowance>> for_reading(const store::Path& scope,
                                               const store::Reader& reader,
                                               Dependencies& dependencies) const;
  // Whether what it lets the caller read depends on their name.
  bool reads_by_name() const;

  const Rule* rule;
  std::string user;
  Pattern where;
  ByRight<filter::Filter> rights;
  filter::Filter check;
  std::vector<Condition> conditions;
};

}  // namespace owl::rules
