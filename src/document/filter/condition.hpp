#pragma once

#include <bitset>
#include <cstdint>
#include <memory>
#include <optional>
#include <variant>
#include <vector>

#include "base/result.hpp"
#include "document/filter/field.hpp"
#include "document/filter/kind.hpp"
#include "document/filter/ranges.hpp"
#include "document/json/value.hpp"
#include "document/regex/regex.hpp"

// A parsed filter. Operators reduce to a few checks: $ne is "none of" $eq, $all is "all of" them.

namespace owl::filter {

struct Condition;

class KindSet {
 public:
  void add(Kind kind) { members_[static_cast<std::size_t>(kind)] = true; }
  bool contains(Kind kind) const { return members_[static_cast<std::size_t>(kind)]; }

 private:
  std::bitset<128> members_;
};

// $eq, $in, $gt, $gte, $lt and $lte: the value's key is within the ranges.
struct Within {
  Ranges ranges;
  // The kinds of the keys in `ranges`. A value of another kind fails without being encoded.
  KindSet kinds;
  // The ranges in which an index lists the documents that pass. They can differ from `ranges`,
  // because an index lists an array by its items. Nullopt if no index can help.
  std::optional<Ranges> indexed;
  Collation collation;
};

struct Exists {};

// $type. JSON has only one type of number, so a number's value decides which of BSON's types it
// counts as.
struct HasType {
  KindSet kinds;
  bool int32 = false;
  bool int64 = false;
  bool other_number = false;
};

// $regex.
struct HasPattern {
  regex::Regex regex;
};

// $mod.
struct HasRemainder {
  std::int64_t divisor;
  std::int64_t remainder;
};

// $size.
struct HasSize {
  std::size_t size;
};

// $elemMatch.
struct HasItem {
  std::shared_ptr<const Condition> condition;
  bool names_fields;  // Whether the condition is on the item's fields, rather than on the item.
};

using Check = std::variant<Within, Exists, HasType, HasPattern, HasRemainder, HasSize, HasItem>;

// Holds if any of the field's values passes the check.
struct Test {
  std::optional<Field> field;  // None for the item itself, within $elemMatch.
  Check check;
};

struct Group {
  enum class Needs : std::uint8_t { all, any, none };

  Needs needs;
  std::vector<Condition> parts;
};

struct Condition {
  std::variant<Group, Test> form;
};

// Fails with Errc::invalid.
Result<Condition> parse_condition(const json::Value& filter, const Collation& collation);

// Fails with Errc::invalid if the budget runs out.
Result<bool> evaluate(const Condition& condition, const Document& document,
                      regex::MatchBudget& budget);

}  // namespace owl::filter
