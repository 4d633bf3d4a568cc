#include "storage/store/read_set.hpp"

#include <algorithm>
#include <utility>

namespace owl::store {
namespace {

void make_set(std::vector<std::string>& keys) {
  if (!std::ranges::is_sorted(keys)) std::ranges::sort(keys);
  keys.erase(std::ranges::unique(keys).begin(), keys.end());
}

}  // namespace

ReadSet::ReadSet(const Draft& draft, const ReadSet* earlier) {
  std::vector<Range> ranges;
  if (earlier != nullptr) {
    keys_ = earlier->keys_;
    ranges = earlier->ranges_;
    subtrees_ = earlier->subtrees_;
    claimed_ = earlier->claimed_;
  }
  for (const Draft::SubtreeRead& subtree : draft.subtree_reads()) {
    keys_.push_back(subtree.path.key());
    subtrees_.push_back(subtree.path);
  }
  for (const Draft::Read& read : draft.reads()) keys_.push_back(read.path.key());
  for (const Draft::RangeRead& range : draft.range_reads()) {
    keys_.push_back(range.parent.key());
    ranges.push_back({range.parent.key(), range.prefix});
  }
  for (const Claim& claim : draft.claims()) claimed_.push_back(claim.key);

  make_set(keys_);
  make_set(claimed_);
  std::ranges::sort(ranges);
  for (Range& range : ranges) {
    if (ranges_.empty() || !ranges_.back().contains(range.parent, range.prefix))
      ranges_.push_back(std::move(range));
  }
}

bool ReadSet::conflicts_with(const Proposal& proposal) const {
  const auto is_claimed = [this](const Claim& claim) {
    return std::ranges::binary_search(claimed_, claim.key);
  };
  if (std::ranges::any_of(proposal.claims(), is_claimed)) return true;
  return std::ranges::any_of(proposal.changes(), [this](const Change& change) {
    return std::ranges::binary_search(keys_, change.path.key()) || has_range_around(change.path) ||
           has_subtree_around(change.path) ||
           (change.action == Action::erase && has_key_below(change.path));
  });
}

bool ReadSet::has_key_below(const Path& path) const {
  const std::string start = path.key() + '/';
  const auto first = std::ranges::lower_bound(keys_, start);
  return first != keys_.end() && first->starts_with(start);
}

bool ReadSet::has_subtree_around(const Path& path) const {
  return std::ranges::any_of(subtrees_, [&](const Path& top) { return top.contains(path); });
}

// No range contains another, so only the last one that starts at or before the path can contain it.
bool ReadSet::has_range_around(const Path& path) const {
  if (ranges_.empty()) return false;
  using Start = std::pair<std::string_view, std::string_view>;
  const Start sought(Path::parent_key(path.key()), path.name());
  const auto after = std::ranges::upper_bound(
      ranges_, sought, {}, [](const Range& range) { return Start(range.parent, range.prefix); });
  return after != ranges_.begin() && std::prev(after)->contains(sought.first, sought.second);
}

}  // namespace owl::store
