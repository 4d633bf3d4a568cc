#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "document/json/value.hpp"
#include "document/regex/regex.hpp"

// A parsed view. Its text mixes what to show with which items to keep; here they are two trees.

namespace owl::oada {

struct ViewComparison {
  enum class Relation : std::uint8_t { eq, ne, gt, gte, lt, lte };

  Relation relation;
  json::Value operand;
};

// A test of one value. Every part must hold.
struct ViewCondition {
  std::vector<ViewComparison> comparisons;
  std::vector<regex::Regex> patterns;
  std::map<std::string, std::unique_ptr<ViewCondition>, std::less<>> keys;
  std::vector<ViewCondition> alternatives;  // One must hold, if there are any.
  std::unique_ptr<ViewCondition> any;
  std::unique_ptr<ViewCondition> every;

  bool looks_inside() const { return !keys.empty() || any || every; }
  bool empty() const {
    return comparisons.empty() && patterns.empty() && alternatives.empty() && !looks_inside();
  }
};

// How one value is shown.
struct ViewShape {
  std::optional<bool> shown;
  std::optional<bool> others_shown;
  std::optional<bool> expanded;
  std::map<std::string, std::unique_ptr<ViewShape>, std::less<>> keys;
  std::unique_ptr<ViewShape> each;
  ViewCondition each_filter;

  bool looks_inside() const { return !keys.empty() || each || others_shown.has_value(); }
};

}  // namespace owl::oada
