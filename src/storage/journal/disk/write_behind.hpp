#pragma once

#include <atomic>
#include <cstdint>
#include <mutex>
#include <string>

#include "base/progress.hpp"
#include "storage/journal/disk/durable_log.hpp"
#include "storage/journal/disk/shared_table.hpp"
#include "storage/store/store.hpp"

namespace owl::journal {

// Brings the resource table up to date from the log, and prunes the log behind it. It reads the
// commits back from the log, so appends hand it nothing and never wait for it. A failure here
// loses nothing: it only leaves more for recovery to replay.
//
// Invariant: the table never passes the store's horizon. So every text that a snapshot can see is
// in the table, or in the log past the checkpoint.
// Thread safety: any thread may call any method.
class WriteBehind {
 public:
  // As weights of commits.
  struct BatchSize {
    std::size_t least;
    std::size_t most;
  };

  // `backlog` is the weight of the commits that the log already holds past the checkpoint.
  WriteBehind(SharedTable& table, DurableLog& log, const store::Store& store, Checkpoint checkpoint,
              std::uint64_t backlog, BatchSize batch, store::ReadDeclaredIndexes read_declared);

  // Each of these does one batch, if there is work. It returns whether to call it again at once.
  // Writes commits, if enough have gathered or one of them is urgent.
  Result<bool> write_if_due();
  // Starts history at the last record from before `time`, if one more batch brings the table there.
  Result<bool> prune_before(Timestamp time);
  // Rewrites the rows of an earlier format. `progress` hears of the bytes that it has read in all.
  Result<bool> migrate(const Progress& progress = {});
  // Gives index keys to the rows that lack them.
  Result<bool> backfill();

  // Has the commits up to a revision written soon, however few they are.
  void hurry_through(store::Revision revision) { urgent_through_ = revision; }
  // Cuts short the slow parts, now and from now on.
  void cancel() { cancelled_ = true; }
  // The table has every commit up to this revision.
  store::Revision reached() const { return reached_.load(); }
  // No commit that has been pruned, or is about to be, is later than this.
  Timestamp pruned_until() const { return pruned_until_.load(); }

 private:
  // Returns whether the batch was full.
  Result<bool> write_batch(store::Revision history_start);
  Status discard_pruned_records();
  Status prune_index_if_due();

  SharedTable& table_;
  DurableLog& log_;
  const store::Store& store_;
  const BatchSize batch_;
  const store::ReadDeclaredIndexes read_declared_;
  const std::uint64_t first_backlog_;
  std::atomic<bool> cancelled_ = false;
  std::atomic<store::Revision> reached_;
  std::atomic<Timestamp> pruned_until_;
  std::atomic<store::Revision> urgent_through_ = 0;

  std::mutex mutex_;  // Guards writing to the table, and all below.
  Checkpoint checkpoint_;
  std::uint64_t written_weight_ = 0;
  store::Revision pruning_goal_ = 0;
  store::Revision discarded_for_ = 0;  // A start of history.
  store::Revision index_pruned_through_ = 0;
  bool may_lack_index_keys_ = true;
  std::string next_to_migrate_;
  std::uint64_t bytes_migrated_ = 0;
};

// Whether the commit may give a collection an index, whose keys should be stored soon.
bool defines_index(const store::Commit& commit);

}  // namespace owl::journal
