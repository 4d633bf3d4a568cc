#pragma once

#include <atomic>
#include <cstddef>
#include <deque>
#include <mutex>

#include "index/work_slice.hpp"
#include "storage/store/sequenced.hpp"
#include "storage/store/snapshot.hpp"

namespace owl::store {

// The garbage collector of the store's MVCC. Once no snapshot needs the versions that a commit
// replaced, it trims them from the tree, and epochs then free them. All its work is in slices.
// Thread safety: any thread may call any method.
class Reclaimer {
 public:
  // A snapshot is dropped once the commits after it hold more than `most_retained_bytes`.
  Reclaimer(Tree& tree, ReadWindow& window, std::size_t most_retained_bytes)
      : tree_(tree), window_(window), most_retained_bytes_(most_retained_bytes) {}

  // Takes over a commit that has become visible. Commits come in order.
  void add(Ticket commit);
  // Unlinks a slice of an aborted commit, last change first. Returns whether any change remains.
  // No commit may be linked meanwhile.
  bool unlink(Sequenced& commit, index::WorkSlice& slice);

  bool has_garbage() const { return retained_bytes_.load() != 0 || has_leftovers_.load(); }
  // Frees a slice. Returns whether more could be freed at once.
  bool run(index::WorkSlice& slice);

 private:
  const Sequenced* oldest_untrimmed();
  Revision advance_horizon();
  bool trim(index::WorkSlice& slice);

  Tree& tree_;
  ReadWindow& window_;
  const std::size_t most_retained_bytes_;
  std::atomic<std::size_t> retained_bytes_ = 0;  // Of the commits in both queues.
  std::atomic<bool> has_leftovers_ = false;      // Trimmed or unlinked, but not yet freed.

  // New commits have a lock of their own, so that the publisher never waits for a slice.
  std::mutex added_mutex_;
  std::deque<Ticket> added_;

  std::mutex slice_mutex_;  // Guards the tree's `trim`, `sweep` and `unlink`, and this group.
  std::deque<Ticket> untrimmed_;
  std::size_t changes_trimmed_ = 0;  // Of the first commit in `untrimmed_`.
};

}  // namespace owl::store
