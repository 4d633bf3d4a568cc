#include "storage/journal/recent_history_index.hpp"

#include <algorithm>

#include "base/request_context.hpp"
#include "storage/journal/journal.hpp"

namespace owl::journal {
namespace {

// Lists looked up and changes examined, in one step of a search: about a tenth of a millisecond.
constexpr std::size_t work_per_search_step = 4096;
// A search with more ranges copies the block that is still growing, and reads the copy.
constexpr std::size_t most_ranges_under_lock = 16;

}  // namespace

void RecentHistoryIndex::add(const store::Commit& commit) {
  std::uint32_t index = 0;
  const auto fill = [&](IndexBlock& block) {
    while (index < commit.changes.size() && !block.is_full()) block.add(commit, index++);
  };
  if (!blocks_.empty()) {
    const std::scoped_lock lock(mutex_);
    fill(*blocks_.back());
  }
  while (index < commit.changes.size()) {
    auto block = std::make_shared<IndexBlock>();
    fill(*block);
    const std::scoped_lock lock(mutex_);
    blocks_.push_back(std::move(block));
  }
}

void RecentHistoryIndex::forget_through(store::Revision revision, std::size_t blocks_kept) {
  while (blocks_.size() > blocks_kept && blocks_.front()->last().revision <= revision) {
    const std::shared_ptr<IndexBlock> oldest = blocks_.front();  // It is freed outside the lock.
    const std::scoped_lock lock(mutex_);
    start_ = oldest->last().revision;
    blocks_.pop_front();
  }
}

void RecentHistoryIndex::restart_after(store::Revision revision) {
  const std::scoped_lock lock(mutex_);
  blocks_.clear();
  start_ = revision;
}

store::Revision RecentHistoryIndex::start() const {
  const std::scoped_lock lock(mutex_);
  return start_;
}

RecentHistoryIndex::Blocks::const_iterator RecentHistoryIndex::block_after(
    LogPosition position) const {
  return std::ranges::upper_bound(blocks_, position, {}, &IndexBlock::last);
}

bool RecentHistoryIndex::has_commit(store::Revision revision) const {
  const std::scoped_lock lock(mutex_);
  const auto block = block_after(LogPosition::end_of(revision - 1));
  return block != blocks_.end() && (*block)->has_commit(revision);
}

std::optional<store::Revision> RecentHistoryIndex::last_commit_before(Timestamp time) const {
  const std::scoped_lock lock(mutex_);
  const auto too_late = std::ranges::lower_bound(blocks_, time, {}, &IndexBlock::first_time);
  if (too_late == blocks_.begin()) return std::nullopt;
  return (*std::prev(too_late))->last_commit_before(time);
}

std::optional<HistoryEntry> RecentHistoryIndex::find(const HistoryQuery& query) const {
  const IndexBlock::Lookup lookup({query.path.key(), Reach::self, query.kind});
  std::optional<HistoryEntry> found;
  const std::scoped_lock lock(mutex_);
  if (query.seek == Seek::first_after) {
    for (auto block = block_after(query.from); !found && block != blocks_.end(); ++block)
      found = (*block)->find(lookup, query.seek, query.from);
  } else {
    for (auto block = std::ranges::lower_bound(blocks_, query.from, {}, &IndexBlock::first);
         !found && block != blocks_.begin();)
      found = (*--block)->find(lookup, query.seek, query.from);
  }
  return found;
}

Result<std::vector<store::Revision>> RecentHistoryIndex::find_changes(ChangeSearch& search) const {
  const std::vector<IndexBlock::Lookup> lookups(search.ranges.begin(), search.ranges.end());
  std::vector<store::Revision> found;
  store::Revision reached = search.through;
  std::size_t work = 0;
  for (auto searched = LogPosition::end_of(search.after); searched.revision <= search.through;) {
    std::unique_lock lock(mutex_);
    if (search.after < start_) return history_gone();
    const auto next = block_after(searched);
    if (next == blocks_.end() || (*next)->first().revision > search.through) break;
    std::shared_ptr<const IndexBlock> block = *next;
    // A step takes whole commits only, and a commit can span blocks.
    if (work >= work_per_search_step && block->first().revision - 1 > search.after) {
      reached = block->first().revision - 1;
      std::erase_if(found, [&](store::Revision revision) { return revision > reached; });
      break;
    }
    const bool needs_copy = !block->is_full() && lookups.size() > most_ranges_under_lock;
    if (needs_copy) block = std::make_shared<const IndexBlock>(*block);
    if (needs_copy || block->is_full()) lock.unlock();

    for (const IndexBlock::Lookup& lookup : lookups) {
      if (work >= work_per_search_step && !may_block()) return would_block();
      const std::size_t examined = block->collect(lookup, search.after, search.through, found);
      RequestContext::current().profile().documents_examined += examined;
      work += 1 + examined;
    }
    searched = block->last();
  }
  search.after = reached;
  make_ascending(found);
  return found;
}

}  // namespace owl::journal
