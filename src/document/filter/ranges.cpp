#include "document/filter/ranges.hpp"

#include <algorithm>
#include <utility>

namespace owl::filter {

Ranges unite(std::vector<KeyRange> ranges) {
  std::ranges::sort(ranges, {}, &KeyRange::low);
  Ranges united;
  for (KeyRange& range : ranges) {
    if (range.low >= range.high) continue;
    if (united.empty() || united.back().high < range.low) {
      united.push_back(std::move(range));
    } else if (united.back().high < range.high) {
      united.back().high = std::move(range.high);
    }
  }
  return united;
}

Ranges intersect(const Ranges& left, const Ranges& right) {
  Ranges shared;
  auto l = left.begin();
  auto r = right.begin();
  while (l != left.end() && r != right.end()) {
    const std::string& low = std::max(l->low, r->low);
    const std::string& high = std::min(l->high, r->high);
    if (low < high) shared.push_back({low, high});
    ++(l->high < r->high ? l : r);
  }
  return shared;
}

bool contains(const Ranges& ranges, std::string_view key) {
  const auto found = std::ranges::partition_point(
      ranges, [&](const KeyRange& range) { return range.high <= key; });
  return found != ranges.end() && found->low <= key;
}

}  // namespace owl::filter
