#include "storage/journal/change_search.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace owl::journal {

bool PathRange::includes(std::string_view other_key) const {
  if (reach == Reach::self) return other_key == key;
  std::string_view below = other_key;
  if (!key.empty()) {
    if (!other_key.starts_with(key) || !other_key.substr(key.size()).starts_with('/')) return false;
    below.remove_prefix(key.size() + 1);
  }
  if (reach == Reach::children && below.find('/') != std::string_view::npos) return false;
  return names == nullptr || names->contains(take_until(below, '/'));
}

void make_ascending(std::vector<store::Revision>& revisions) {
  std::ranges::sort(revisions);
  revisions.erase(std::ranges::unique(revisions).begin(), revisions.end());
}

}  // namespace owl::journal
