#pragma once

#include <compare>
#include <string>
#include <string_view>

#include "base/result.hpp"

namespace owl::store {

// The names from `low` to `high` inclusive, in byte order. An empty bound is no bound.
struct Interval {
  std::string low;
  std::string high;

  // Reads `[low,high]`.
  static Result<Interval> parse(std::string_view text);

  bool ends_before(std::string_view name) const { return !high.empty() && high < name; }
  bool contains(std::string_view name) const { return low <= name && !ends_before(name); }

  friend auto operator<=>(const Interval&, const Interval&) = default;
};

}  // namespace owl::store
