#pragma once

#include <string_view>
#include <vector>

#include "document/filter/key.hpp"

namespace owl::filter {

// A set of keys, as ranges that are sorted, disjoint and not empty.
using Ranges = std::vector<KeyRange>;

// The set that ranges in any order cover between them.
Ranges unite(std::vector<KeyRange> ranges);
Ranges intersect(const Ranges& left, const Ranges& right);
// Takes logarithmic time.
bool contains(const Ranges& ranges, std::string_view key);

}  // namespace owl::filter
