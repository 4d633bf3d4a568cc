#pragma once

#include <atomic>
#include <cstdint>
#include <mutex>
#include <optional>
#include <shared_mutex>
#include <type_traits>
#include <vector>

#include "storage/journal/disk/durable_log.hpp"
#include "storage/journal/disk/resource_table.hpp"

namespace owl::journal {

// Brings the resource table up to date from the log, and prunes the log behind it. It reads the
// commits back from the log, so appends hand it nothing and never wait for it. A failure here
// loses nothing: it only leaves more for recovery to replay.
//
// Thread safety: any thread may call any method.
class WriteBehind {
 public:
  // `backlog` is the weight of the commits that the log already holds past the checkpoint.
  WriteBehind(const Directory& directory, DurableLog& log, const Checkpoint& checkpoint,
              std::uint64_t backlog, std::size_t batch_bytes);

  // Writes one batch if that much has gathered, and returns whether it had.
  Result<bool> write_full_batch();
  // Starts history at the last record from before `time`, if one more batch brings the table that
  // far. Returns whether it must be called again.
  Result<bool> prune_before(Timestamp time);
  // Cuts short the slow part of pruning, now and from now on.
  void cancel() { cancelled_ = true; }

  // The table has the entries of every commit in history up to this revision.
  store::Revision reached() const { return reached_.load(); }
  // These do not wait for a batch that is being written.
  Result<std::optional<HistoryEntry>> find_entry(const HistoryQuery& query) const;
  // As in Journal, for the commits up to `through`, which the table has reached.
  Result<std::vector<store::Revision>> find_changes(ChangeSearch& search,
                                                    store::Revision through) const;

 private:
  // Calls `read` with the table's database, which it opens if need be.
  template <class Read>
  std::invoke_result_t<Read, const Database&> read_table(Read read) const;
  Status write_batch(store::Revision history_start);
  Status prune_index_if_due();
  Status open_table_for_writing();

  const Directory& directory_;
  DurableLog& log_;
  const std::size_t batch_bytes_;
  const std::uint64_t first_backlog_;
  std::atomic<bool> cancelled_ = false;

  std::atomic<store::Revision> reached_;

  std::mutex mutex_;
  bool writable_ = false;  // While it is set, only a holder of `mutex_` replaces the table.
  Checkpoint checkpoint_;
  std::uint64_t written_weight_ = 0;
  store::Revision freed_through_ = 0;
  store::Revision index_pruned_through_ = 0;

  // Taken after `mutex_`. The table is opened when first needed, and again after a failure.
  mutable std::shared_mutex replacing_;
  mutable std::optional<ResourceTable> table_;
};

}  // namespace owl::journal
