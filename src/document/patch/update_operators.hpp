#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.hpp"
#include "document/filter/filter.hpp"
#include "document/json/value.hpp"
#include "document/patch/push_modifiers.hpp"

// MongoDB's update operators in their parsed form.

namespace owl::patch {

// Which items a $pull removes.
class PullCondition {
 public:
  // Fails with Errc::invalid.
  static Result<PullCondition> parse(const json::Value& operand);

  // `printed` is the text of `item`.
  Result<bool> matches(const json::Value& item, const std::string& printed,
                       regex::MatchBudget& budget) const;
  std::size_t test_count() const { return filter_.test_count(); }

 private:
  PullCondition(filter::Filter filter, bool objects_only, bool as_array)
      : filter_(std::move(filter)), objects_only_(objects_only), as_array_(as_array) {}

  filter::Filter filter_;  // Is applied to a document whose one field holds the item.
  bool objects_only_;
  bool as_array_;  // Whether that field holds the item inside an array, as $elemMatch needs.
};

// One field under one operator.
struct Update {
  enum class Op : std::uint8_t {
    set,
    unset,
    inc,
    mul,
    min,
    max,
    rename,
    push,
    add_to_set,
    pull,
    pull_all,
    pop,
    current_date
  };

  Op op;
  std::string_view name;  // Of the operator.
  std::string path;       // Where it writes, with no empty step.
  bool repeats = false;   // Whether the path has a $[].
  json::Value operand;    // For $push and $addToSet, an array of the values to add.
  std::string source;     // Only for $rename.
  std::optional<PullCondition> condition;  // Only for $pull.
  std::vector<std::string> keys;  // Only for $pullAll: those of the values to remove, sorted.
  PushModifiers modifiers;        // Only for $push.
};

// Parses the updates, and sorts them in the order that they apply. No update's path equals or lies
// within another's. Fails with Errc::invalid.
Result<std::vector<Update>> read_updates(json::Value body);

}  // namespace owl::patch
