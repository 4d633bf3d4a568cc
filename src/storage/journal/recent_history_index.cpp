#include "storage/journal/recent_history_index.hpp"

#include <algorithm>

namespace owl::journal {
namespace {

constexpr std::size_t bytes_per_read = 256 << 10;

}  // namespace

Result<std::optional<HistoryEntry>> RecentHistoryIndex::find(const HistoryQuery& query,
                                                             store::Revision floor) {
  const std::scoped_lock lock(mutex_);
  if (count_ > count_to_forget_at_) forget_through(floor);
  reached_ = std::max(reached_, floor);
  if (const Status caught_up = catch_up(query.through); !caught_up) return caught_up.error();

  const Entries& trail = entries_by_kind_[static_cast<std::size_t>(query.trail)];
  const auto found = trail.find(query.path.key());
  if (found == trail.end()) return std::nullopt;
  const std::vector<HistoryEntry>& marks = found->second;
  if (query.seek == Seek::first_after) {
    const auto after = std::ranges::upper_bound(marks, query.from, {}, &HistoryEntry::place);
    return after == marks.end() ? std::nullopt : std::optional(*after);
  }
  const auto not_before = std::ranges::lower_bound(marks, query.from, {}, &HistoryEntry::place);
  return not_before == marks.begin() ? std::nullopt : std::optional(*std::prev(not_before));
}

Status RecentHistoryIndex::catch_up(store::Revision through) {
  while (reached_ < through) {
    const Result<store::Batch> batch = journal_.read(reached_, bytes_per_read);
    if (!batch && batch.error().code == Errc::gone) {
      reached_ = journal_.history_start();
      continue;
    }
    if (!batch) return batch.error();
    if (batch->empty()) break;
    for (const store::CommitRef& commit : *batch) {
      for (std::uint32_t index = 0; index < commit->changes.size(); ++index) {
        const store::Change& change = commit->changes[index];
        Entries& trail = entries_by_kind_[static_cast<std::size_t>(kind_of(change.action))];
        trail[change.path.key()].push_back(HistoryEntry::of(*commit, index));
      }
      count_ += commit->changes.size();
      reached_ = commit->revision;
    }
  }
  return {};
}

// It passes over every mark, so it waits until there are half as many again.
void RecentHistoryIndex::forget_through(store::Revision floor) {
  for (Entries& trail : entries_by_kind_) {
    for (auto& [key, marks] : trail) {
      const auto is_old = [&](const HistoryEntry& mark) { return mark.place.revision <= floor; };
      count_ -= std::erase_if(marks, is_old);
      if (marks.size() < marks.capacity() / 4) marks.shrink_to_fit();
    }
    std::erase_if(trail, [](const auto& entry) { return entry.second.empty(); });
  }
  count_to_forget_at_ = count_ + count_ / 2;
}

}  // namespace owl::journal
