#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <unordered_map>

namespace owl {

// A map from names whose entries can fall out of use unnoticed. `prune` looks for those whenever
// the map has doubled, which costs a constant for each insertion.
template <class Value>
class PrunedMap : public std::unordered_map<std::string, Value> {
 public:
  template <class IsUnused>
  void prune(IsUnused is_unused) {
    if (this->size() < prune_at_) return;
    std::erase_if(*this, [&](const auto& entry) { return is_unused(entry.first, entry.second); });
    prune_at_ = std::max(least_pruned, 2 * this->size());
  }

 private:
  static constexpr std::size_t least_pruned = 64;

  std::size_t prune_at_ = least_pruned;
};

}  // namespace owl
