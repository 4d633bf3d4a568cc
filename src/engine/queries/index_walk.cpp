#include "engine/queries/index_walk.hpp"

#include <algorithm>

namespace owl::queries {

IndexWalk::IndexWalk(const FieldIndex& index, std::vector<filter::KeyRange> ranges, bool descending)
    : index_(index), ranges_(std::move(ranges)), descending_(descending) {
  if (!descending_) std::ranges::reverse(ranges_);
}

void IndexWalk::start_at(const std::string& head, std::string_view name) {
  start_ = head + std::string(name);
  if (!descending_) return;
  for (filter::KeyRange& range : ranges_) range.high = std::min(range.high, head + '\xFF');
}

void IndexWalk::take_next_stretch() {
  filter::KeyRange& range = ranges_.back();
  if (!descending_) {
    stretch_ = {std::max(range.low, start_), std::move(range.high)};
    ranges_.pop_back();
    return;
  }
  const std::optional<std::string> last = index_.entries().key_before(range.high);
  if (!last || *last < range.low) {
    ranges_.pop_back();
    return;
  }
  range.high = index_.key_of(*last);
  stretch_ = {start_.starts_with(range.high) ? start_ : range.high, range.high + '\xFF'};
}

void IndexWalk::advance(Turn& turn, std::size_t at_a_time, const Visit& visit) {
  while (!done() && !turn.is_over()) {
    if (!stretch_) take_next_stretch();
    if (!stretch_) turn.spend(cost::lookup);
    if (stretch_ && walk_stretch(turn, at_a_time, visit)) return;
    stretch_.reset();
  }
}

bool IndexWalk::walk_stretch(Turn& turn, std::size_t at_a_time, const Visit& visit) {
  const index::ReadGuard guard;
  bool is_empty = true;
  bool is_paused = false;
  const auto hand_over = [&] {
    is_empty = false;
    const std::size_t taken = visit(batch_);
    is_paused = taken < batch_.size();
    if (is_paused) stretch_->low.assign(batch_[taken].key).append(batch_[taken].name);
    batch_.clear();
    return !is_paused;
  };
  const std::string from = std::move(stretch_->low);
  index_.entries().scan(from, [&](std::string_view entry, store::Revision newest) {
    if (entry >= stretch_->high) return false;
    const std::string_view key = index_.key_of(entry);
    batch_.push_back({key, entry.substr(key.size()), newest});
    return batch_.size() < at_a_time || hand_over();
  });
  if (!batch_.empty()) hand_over();
  // The search for a stretch that has entries is paid for by the lookups of their documents.
  if (is_empty) turn.spend(cost::lookup);
  return is_paused;
}

}  // namespace owl::queries
