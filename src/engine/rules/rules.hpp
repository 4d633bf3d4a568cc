#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/reloadable.hpp"
#include "document/filter/filter.hpp"
#include "document/json/value.hpp"
#include "engine/rules/pattern.hpp"

namespace owl::rules {

enum class Right : std::uint8_t { read, create, update, erase, admin };

// One right of one rule.
struct Grant {
  Right right;
  Pattern where;
  std::optional<std::vector<std::string>> users;  // Nullopt for everybody.
  json::Value filter;                             // As it was written. `{}` stands for `true`.
  // A filter that the result of a create or an update must match.
  json::Value check = json::Object();
  bool mentions_user = false;  // Whether `$user` is in the pattern or in the filter.

  bool is_for(std::string_view user) const;
};

// Reads a rule's filter with this name, as a literal, in place of `$user`.
Result<filter::Filter> filter_for(std::string_view user, json::Value filter);

// The rule file. Rules only ever allow, so their order does not matter.
struct Rules {
  static Result<Rules> parse(const json::Value& file);

  std::vector<Grant> grants;
};

using RulesRef = std::shared_ptr<const Rules>;
using RuleFile = Reloadable<const Rules>;

// Loads the rule file. An error names the file and the rule's line. If the rules have not changed,
// a reload returns the same object, and so interrupts no stream.
RuleFile::Load rules_in(std::filesystem::path file);

}  // namespace owl::rules
