#pragma once

#include <cstddef>
#include <deque>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "base/result.hpp"
#include "storage/journal/index_block.hpp"

namespace owl::journal {

// The history index of a journal's newest commits, in memory. It is kept up to date as commits are
// appended, so no reader ever has to catch it up.
//
// Thread safety: one thread at a time may change it, and any thread may ask. Long work, which is
// indexing a wide commit or searching many changes, happens outside the lock.
// Invariants: it has every change that was added after `start()`, and perhaps some earlier ones.
// No block is empty, and a full block never changes.
class RecentHistoryIndex {
 public:
  explicit RecentHistoryIndex(store::Revision start) : start_(start) {}

  void add(const store::Commit& commit);
  // Drops the blocks that end at or before a revision, but leaves at least `blocks_kept`.
  void forget_through(store::Revision revision, std::size_t blocks_kept = 0);
  // Drops everything. The commits that follow this revision will be added next.
  void restart_after(store::Revision revision);

  store::Revision start() const;
  // False for a commit that has no changes.
  bool has_commit(store::Revision revision) const;
  // The last commit from before a time. Nullopt if it has none that old.
  std::optional<store::Revision> last_commit_before(Timestamp time) const;
  std::optional<HistoryEntry> find(const HistoryQuery& query) const;
  // As in Journal. It always moves the search on, or fails with Errc::gone if the search stands
  // before `start()`.
  Result<std::vector<store::Revision>> find_changes(ChangeSearch& search) const;

 private:
  using Blocks = std::deque<std::shared_ptr<IndexBlock>>;

  // The first block that has a change after the position. It needs the lock.
  Blocks::const_iterator block_after(LogPosition position) const;

  // The thread that changes the blocks may read them without the lock.
  mutable std::mutex mutex_;
  Blocks blocks_;
  store::Revision start_;
};

}  // namespace owl::journal
