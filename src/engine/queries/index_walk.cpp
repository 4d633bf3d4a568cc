#include "engine/queries/index_walk.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace owl::queries {

IndexWalk::IndexWalk(const FieldIndex& index, std::vector<filter::KeyRange> ranges, bool descending)
    : entries_(index.entries()), ranges_(std::move(ranges)), descending_(descending) {
  if (!descending_) std::ranges::reverse(ranges_);
}

void IndexWalk::start_at(const std::string& key, std::string_view name) {
  start_ = (key + '\0').append(name);
  if (!descending_) return;
  for (filter::KeyRange& range : ranges_) range.high = std::min(range.high, key + '\x01');
}

void IndexWalk::take_next_run() {
  filter::KeyRange& range = ranges_.back();
  if (!descending_) {
    run_ = {std::max(range.low, start_), std::move(range.high)};
    ranges_.pop_back();
    return;
  }
  const std::optional<std::string> last = entries_.key_before(range.high);
  if (!last || *last < range.low) {
    ranges_.pop_back();
    return;
  }
  range.high = last->substr(0, last->find('\0'));
  run_ = {start_.starts_with(range.high + '\0') ? start_ : range.high, range.high + '\x01'};
}

void IndexWalk::advance(const Visit& visit) {
  for (bool paused = false; !paused && !done();) {
    if (!run_) {
      take_next_run();
      continue;
    }
    const std::string from = std::move(run_->low);
    entries_.scan(from, [&](std::string_view entry, store::Revision /*newest*/) {
      if (entry >= run_->high) return false;
      std::string_view name = entry;
      const std::string_view key = take_until(name, '\0');
      paused = !visit(key, name);
      if (paused) run_->low = std::string(entry) + '\0';
      return !paused;
    });
    if (!paused) run_.reset();
  }
}

}  // namespace owl::queries
