#pragma once

#include <algorithm>
#include <cstddef>
#include <string_view>
#include <vector>

#include "document/json/value.hpp"
#include "document/schema/node.hpp"
#include "document/schema/run.hpp"

// Which subschema a keyword applies to which member or item. Validation, error messages and the
// `unevaluated` keywords all use these functions. Each `for_each_child` calls `visit(Child)` until
// that returns false, and returns true if it never did.

namespace owl::schema {

struct Child {
  std::string_view keyword;
  const Node* node;
  const json::Value* value;
  std::size_t position;  // Among the members or items.
};

// The children that `rule` applies to: those that are evaluated neither by another keyword of its
// node, nor by a matching subschema that is applied to the same value.
std::vector<Child> unevaluated_children(const Unevaluated& rule, const json::Value& value,
                                        Run& run);

template <class Visit>
bool for_each_child(const Properties& rule, const json::Value& value, Run& run, Visit visit) {
  const auto* members = value.as<json::Object>();
  if (!members) return true;
  for (const json::Member& member : *members) {
    bool is_covered = false;
    const auto apply = [&](std::string_view keyword, const Node* node) {
      is_covered = true;
      const auto position = static_cast<std::size_t>(&member - members->begin());
      return visit(Child{keyword, node, &member.value, position});
    };
    const auto named = rule.named.find(member.key);
    if (named != rule.named.end() && !apply("properties", named->second)) return false;
    for (const auto& [regex, node] : rule.patterned)
      if (run.matches(regex, member.key, value) && !apply("patternProperties", node)) return false;
    if (!is_covered && rule.additional && !apply("additionalProperties", rule.additional))
      return false;
  }
  return true;
}

template <class Visit>
bool for_each_child(const Items& rule, const json::Value& value, Run&, Visit visit) {
  const auto* items = value.as<json::Array>();
  for (std::size_t i = 0; items && i < items->size(); ++i) {
    const Child child = i < rule.prefix.size()
                            ? Child{rule.prefix_keyword, rule.prefix[i], &(*items)[i], i}
                            : Child{rule.rest_keyword, rule.rest, &(*items)[i], i};
    if (!child.node) break;
    if (!visit(child)) return false;
  }
  return true;
}

template <class Visit>
bool for_each_child(const Unevaluated& rule, const json::Value& value, Run& run, Visit visit) {
  const std::vector<Child> children = unevaluated_children(rule, value, run);
  return std::all_of(children.begin(), children.end(), visit);
}

}  // namespace owl::schema
