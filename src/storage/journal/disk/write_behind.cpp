#include "storage/journal/disk/write_behind.hpp"

#include <algorithm>
#include <utility>

#include "base/log/log.hpp"
#include "storage/journal/disk/index_catalog.hpp"
#include "storage/journal/record.hpp"

namespace owl::journal {
namespace {

constexpr std::size_t rewrite_bytes = 16 << 20;

}  // namespace

bool defines_index(const store::Commit& commit) {
  return std::ranges::any_of(commit.changes, [](const store::Change& change) {
    return reindexed_by(change.path, *change.version).has_value();
  });
}

WriteBehind::WriteBehind(SharedTable& table, DurableLog& log, const store::Store& store,
                         Checkpoint checkpoint, std::uint64_t backlog, BatchSize batch,
                         store::ReadDeclaredIndexes read_declared)
    : table_(table),
      log_(log),
      store_(store),
      batch_(batch),
      read_declared_(read_declared),
      first_backlog_(backlog),
      reached_(checkpoint.revision),
      pruned_until_(checkpoint.time),
      checkpoint_(std::move(checkpoint)) {}

Result<bool> WriteBehind::write_if_due() {
  const std::scoped_lock lock(mutex_);
  const bool is_due = first_backlog_ + log_.appended_weight() >= written_weight_ + batch_.least;
  if (!is_due && urgent_through_ <= checkpoint_.revision) return false;
  return write_batch(checkpoint_.history_start);
}

Result<bool> WriteBehind::prune_before(Timestamp time) {
  const std::scoped_lock lock(mutex_);
  // The goal stays until it is reached, or steady writes could keep it ahead for ever.
  if (pruning_goal_ <= checkpoint_.history_start) {
    const Result<store::Revision> last_expired = log_.last_before(time);
    if (!last_expired) return last_expired.error();
    if (*last_expired > checkpoint_.history_start) pruned_until_ = time;
    pruning_goal_ = std::min(*last_expired, store_.advance_horizon());
  }
  const store::Revision expired = pruning_goal_;
  if (expired > checkpoint_.history_start) {
    log_.expect_pruning_through(expired);
    if (const Result<bool> written = write_batch(expired); !written) return written.error();
  }
  // The first time, this also finishes what an earlier run left undone.
  if (const Status freed = discard_pruned_records(); !freed) return freed.error();
  if (const Status freed = prune_index_if_due(); !freed) return freed.error();
  return expired > checkpoint_.history_start;
}

// A record from before the start of history stays while a later difference has its base there.
Status WriteBehind::discard_pruned_records() {
  if (discarded_for_ == checkpoint_.history_start) return {};
  // First, so that a reader who then misses a record can tell why.
  log_.start_history_after(checkpoint_.history_start);
  store::Revision through = checkpoint_.log_needed_after();
  Status status = log_.read(checkpoint_.revision, [&](const ChangeLog& log) -> Status {
    const auto base = log.oldest_base({checkpoint_.revision, log_.history().through});
    if (!base) return base.error();
    through = std::min(through, *base - 1);
    return {};
  });
  if (status) status = log_.discard_through(through, cancelled_);
  if (status) discarded_for_ = checkpoint_.history_start;
  return status;
}

// Index entries lie in order of path, so this rewrites them all. It waits until about half can go.
Status WriteBehind::prune_index_if_due() {
  const store::Revision start = checkpoint_.history_start;
  if (start - index_pruned_through_ <= checkpoint_.revision - start) return {};
  Status pruned = table_.write(
      [&](const ResourceTable& table) { return table.prune_index_through(start, cancelled_); });
  if (pruned) index_pruned_through_ = start;
  return pruned;
}

// History starts at the given revision only if the batch reaches it.
Result<bool> WriteBehind::write_batch(store::Revision history_start) {
  const store::Revision horizon = store_.advance_horizon();
  if (horizon <= checkpoint_.revision && history_start == checkpoint_.history_start) return false;

  Overlay overlay;
  HistoryIndexBatch entries;
  Checkpoint next = checkpoint_;
  std::uint64_t weight = 0;
  store::Revision oldest_base = store::newest;
  const auto add = [&](const store::CommitRef& commit) {
    if (commit->revision > horizon) return false;
    overlay.apply(*commit);
    entries.add(*commit);
    may_lack_index_keys_ |= defines_index(*commit);
    next.revision = commit->revision;
    next.time = commit->time;
    weight += commit->weight();
    return weight < batch_.most;
  };
  Status status = log_.scan(checkpoint_.revision, add, [&](store::Revision base) {
    oldest_base = std::min(oldest_base, base);
  });
  if (!status) return status.error();
  if (oldest_base != store::newest) next.note_oldest_base(oldest_base);
  if (history_start <= next.revision) next.start_history_after(history_start);

  // After a failure the batch may have been kept all the same. Writing it again, or a longer one,
  // does no harm.
  status = table_.write([&](const ResourceTable& table) {
    return table.write(overlay, std::move(entries), next, read_declared_);
  });
  if (!status) return status.error();
  checkpoint_ = std::move(next);
  reached_ = checkpoint_.revision;
  written_weight_ += weight;
  return weight >= batch_.most;
}

Result<bool> WriteBehind::migrate(const Progress& progress) {
  const std::scoped_lock lock(mutex_);
  if (checkpoint_.is_migrated) return false;
  return table_.write([&](const ResourceTable& table) -> Result<bool> {
    const Result<std::size_t> read = table.migrate(next_to_migrate_, rewrite_bytes);
    if (!read) return read.error();
    bytes_migrated_ += *read;
    if (progress) progress(bytes_migrated_, 0);
    if (!next_to_migrate_.empty()) return true;

    // Otherwise every start would read past the old rows and their texts.
    log::info("migration_progress", {{"step", "compacting"}});
    Status status = table.compact_resources(cancelled_);
    if (status && cancelled_) return false;
    Checkpoint next = checkpoint_;
    next.is_migrated = true;
    if (status) status = table.write(Overlay(), HistoryIndexBatch(), next);
    if (!status) return status.error();
    checkpoint_ = std::move(next);
    log::info("migration_finished", {{"format", data_format}});
    return false;
  });
}

Result<bool> WriteBehind::backfill() {
  const std::scoped_lock lock(mutex_);
  if (!may_lack_index_keys_) return false;
  Result<bool> had_work = table_.write(
      [this](const ResourceTable& table) { return table.backfill(rewrite_bytes, read_declared_); });
  if (had_work) may_lack_index_keys_ = *had_work;
  return had_work;
}

}  // namespace owl::journal
