#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/reloadable.hpp"
#include "engine/rules/field_set.hpp"
#include "engine/rules/lookup.hpp"

namespace owl::rules {

enum class Right : std::uint8_t { read, create, update, erase, admin };
inline constexpr std::array all_rights{Right::read, Right::create, Right::update, Right::erase,
                                       Right::admin};

// Its key in a rule.
std::string_view name_of(Right right);

// A value for each right that is granted.
template <class T>
class ByRight {
 public:
  std::optional<T>& operator[](Right right) { return values_[static_cast<std::size_t>(right)]; }
  const std::optional<T>& operator[](Right right) const {
    return values_[static_cast<std::size_t>(right)];
  }

 private:
  std::array<std::optional<T>, all_rights.size()> values_;
};

// One rule, as it was written. docs/rules.md gives the meaning of each key.
struct Rule {
  using Names = std::optional<std::vector<std::string>>;  // Nullopt for everybody.

  // `database` is that of the definition which holds the rule, or empty for the rule file.
  static Result<Rule> parse(const json::Value& rule, std::string_view database);

  bool is_from_file = false;
  std::string match;
  Pattern where;
  Names users;
  Names roles;
  bool is_public = false;
  std::vector<Lookup> lookups;
  ByRight<UserFilter> rights;
  UserFilter check;
  std::optional<FieldSet> immutable;
  std::optional<FieldSet> editable;
};

// The rules of the rule file or of one definition. They only ever allow, so their order does not
// matter.
struct Rules {
  // For the rule file.
  static Result<Rules> parse(const json::Value& file);

  bool has_public_rule() const;
  // The JSON that must be parsed again for each user, because it mentions `$user`.
  std::size_t bytes_per_user() const;

  std::vector<Rule> list;
};

using RulesRef = std::shared_ptr<const Rules>;
using RuleFile = Reloadable<const Rules>;

// Loads the rule file. An error names the file and the rule's line. If the rules have not changed,
// a reload returns the same object, and so interrupts no stream.
RuleFile::Load rules_in(std::filesystem::path file);

}  // namespace owl::rules
