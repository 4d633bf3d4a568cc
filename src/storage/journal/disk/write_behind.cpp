#include "storage/journal/disk/write_behind.hpp"

namespace owl::journal {

WriteBehind::WriteBehind(const Directory& directory, DurableLog& log, const Checkpoint& checkpoint,
                         std::uint64_t backlog, std::size_t batch_bytes)
    : directory_(directory),
      log_(log),
      batch_bytes_(batch_bytes),
      first_backlog_(backlog),
      reached_(checkpoint.revision),
      checkpoint_(checkpoint) {}

Result<bool> WriteBehind::write_full_batch() {
  const std::scoped_lock lock(mutex_);
  if (first_backlog_ + log_.appended_weight() < written_weight_ + batch_bytes_) return false;
  if (const Status written = write_batch(checkpoint_.history_start); !written) {
    return written.error();
  }
  return true;
}

Result<bool> WriteBehind::prune_before(Timestamp time) {
  const std::scoped_lock lock(mutex_);
  const Result<store::Revision> expired = log_.last_before(time);
  if (!expired) return expired.error();
  if (*expired > checkpoint_.history_start) {
    if (const Status written = write_batch(*expired); !written) return written.error();
  }
  // The first time, this also finishes what an earlier run left undone.
  if (freed_through_ < checkpoint_.history_start) {
    const Status freed = log_.prune_through(checkpoint_.history_start, cancelled_);
    if (!freed) return freed.error();
    freed_through_ = checkpoint_.history_start;
  }
  if (const Status freed = prune_index_if_due(); !freed) return freed.error();
  return *expired > checkpoint_.history_start;
}

// Index entries lie in order of path, so this rewrites them all. It waits until about half can go.
Status WriteBehind::prune_index_if_due() {
  const store::Revision start = checkpoint_.history_start;
  if (start - index_pruned_through_ <= checkpoint_.revision - start) return {};
  Status status = open_table_for_writing();
  if (status) status = table_->prune_index_through(start, cancelled_);
  if (status) index_pruned_through_ = start;
  writable_ = status.has_value();
  return status;
}

Status WriteBehind::open_table_for_writing() {
  if (writable_) return {};
  const std::scoped_lock lock(replacing_);
  table_.reset();
  Result<ResourceTable> opened = ResourceTable::open(directory_, Access::write);
  if (!opened) return opened.error();
  table_.emplace(std::move(*opened));
  writable_ = true;
  return {};
}

template <class Read>
std::invoke_result_t<Read, const Database&> WriteBehind::read_table(Read read) const {
  for (;;) {
    if (const std::shared_lock lock = lock_for_reading(replacing_); lock && table_)
      return read(table_->database());
    if (!may_block()) return would_block();
    const std::scoped_lock lock(replacing_);
    if (table_) continue;
    // Reading needs no room on the disk.
    Result<ResourceTable> opened = ResourceTable::open(directory_, Access::read);
    if (!opened) return opened.error();
    table_.emplace(std::move(*opened));
  }
}

Result<std::optional<HistoryEntry>> WriteBehind::find_entry(const HistoryQuery& query) const {
  return read_table([&](const Database& table) { return find_stored_entry(table, query); });
}

Result<std::vector<store::Revision>> WriteBehind::find_changes(ChangeSearch& search,
                                                               store::Revision through) const {
  return read_table(
      [&](const Database& table) { return find_stored_changes(table, search, through); });
}

// History starts at the given revision only if the batch reaches it.
Status WriteBehind::write_batch(store::Revision history_start) {
  if (Status opened = open_table_for_writing(); !opened) return opened;

  Overlay overlay;
  HistoryIndexBatch entries;
  Checkpoint next = checkpoint_;
  std::uint64_t weight = 0;
  Status status = log_.scan(checkpoint_.revision, [&](const store::CommitRef& commit) {
    overlay.apply(*commit);
    entries.add(*commit);
    next.revision = commit->revision;
    next.time = commit->time;
    weight += commit->weight();
    return weight < batch_bytes_;
  });
  if (history_start <= next.revision) next.history_start = history_start;

  if (status) status = table_->write(overlay, std::move(entries), next);
  if (!status) {
    // The batch may have been kept all the same. Writing it again, or a longer one, does no harm.
    writable_ = false;
    return status;
  }
  checkpoint_ = next;
  reached_ = next.revision;
  written_weight_ += weight;
  return {};
}

}  // namespace owl::journal
