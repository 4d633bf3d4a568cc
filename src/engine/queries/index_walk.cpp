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

void IndexWalk::advance(Turn& turn, const Visit& visit) {
  for (bool paused = false; !paused && !done() && !turn.is_over();) {
    if (!stretch_) take_next_stretch();
    bool is_empty = true;
    if (stretch_) {
      const std::string from = std::move(stretch_->low);
      index_.entries().scan(from, [&](std::string_view entry, store::Revision newest) {
        if (entry >= stretch_->high) return false;
        is_empty = false;
        const std::string_view key = index_.key_of(entry);
        paused = turn.is_over() || !visit(key, entry.substr(key.size()), newest);
        if (paused) stretch_->low = entry;
        turn.spend(cost::entry);
        return !paused;
      });
    }
    // The search for a stretch that has entries is paid for by the lookups of their documents.
    if (is_empty) turn.spend(cost::lookup);
    if (!paused) stretch_.reset();
  }
}

}  // namespace owl::queries
