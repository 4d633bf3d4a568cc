#include "storage/journal/disk/disk_journal.hpp"

#include <algorithm>

#include "base/log/log.hpp"
#include "storage/journal/disk/durable_log.hpp"
#include "storage/journal/disk/maintenance.hpp"
#include "storage/journal/disk/recovery.hpp"
#include "storage/journal/disk/write_behind.hpp"
#include "storage/journal/recent_history_index.hpp"

namespace owl::journal {
namespace {

// Wires the parts together. Members are destroyed from the last up: the thread stops first, and
// the lock goes last.
class OpenJournal final : public DiskJournal {
 public:
  OpenJournal(std::unique_ptr<Directory> directory, Watermark watermark, const Recovered& recovered,
              const DiskOptions& options)
      : directory_(std::move(directory)),
        log_(*directory_, std::move(watermark), recovered.history),
        write_behind_(*directory_, log_, recovered.checkpoint, recovered.tail_weight,
                      std::max<std::size_t>(options.write_behind_bytes, 1)) {}

  Status start(const DiskOptions& options, Timestamp time, store::Store& store,
               const Clock& clock) {
    Status status = log_.start();
    if (status && directory_->is_unopened_backup()) {
      time = std::max(time, clock.now());
      status = jump_to(time);
    }
    if (!status) return directory_->explain(status.error());
    store.resume_from(log_.history().through, time);
    upkeep_.emplace(*directory_, log_, write_behind_, clock, options.keep_history);
    return {};
  }

  bool blocks() const override { return true; }
  Status health() const override { return log_.health(); }
  Status append(const store::Batch& batch) override { return log_.append(batch); }
  Status begin_group() override { return log_.begin_group(); }

  Status commit_group() override {
    if (Status committed = log_.commit_group(); !committed) return committed;
    // A group can be huge, and its process may be about to exit. Leave the next one a short tail.
    for (Result<bool> more = true; more && *more;) more = write_behind_.write_full_batch();
    return {};
  }

  store::Revision history_start() const override { return log_.history().after; }

  Result<store::Batch> read(store::Revision after, std::size_t bytes) const override {
    store::Batch batch;
    std::size_t spent = 0;
    const Status scanned = log_.scan(after, [&](const store::CommitRef& commit) {
      spent += batch.emplace_back(commit)->weight();
      return spent < bytes;
    });
    if (!scanned) return history_error(scanned.error());
    return batch;
  }

  Result<store::Revision> revision_before(Timestamp time) const override {
    const Result<store::Revision> found = log_.last_before(time);
    if (!found) return history_error(found.error());
    return *found;
  }

  // In this order: a mark that leaves memory is in the table by then.
  Result<std::optional<HistoryEntry>> find_entry(const HistoryQuery& query) const override {
    Result<std::optional<HistoryEntry>> recent = recent_index_.find(query, write_behind_.reached());
    if (!recent) return recent;
    Result<std::optional<HistoryEntry>> stored = write_behind_.find_entry(query);
    if (!stored) return history_error(stored.error());
    return nearer(query.seek, std::move(*recent), std::move(*stored));
  }

 private:
  // The log gets the whole story, and the client a cause that names no file.
  Error history_error(const Error& error) const {
    if (error.code == Errc::gone) return error;
    log::error("history_unreadable", {{"cause", directory_->cause_for_log(error)}});
    return {Errc::unavailable, "History cannot be read, because " + public_cause(error)};
  }

  // The original may have gone on past its backup, and those revisions must not be given again.
  Status jump_to(Timestamp time) {
    const store::Revision revision =
        std::max(static_cast<store::Revision>(time) * 1000, log_.history().through + 1);
    const Status appended =
        log_.append({std::make_shared<const store::Commit>(store::Commit{revision, time})});
    return appended ? directory_->mark_opened() : appended;
  }

  std::unique_ptr<Directory> directory_;
  DurableLog log_;
  WriteBehind write_behind_;
  mutable RecentHistoryIndex recent_index_{*this};
  std::optional<Maintenance> upkeep_;
};

}  // namespace

Result<std::unique_ptr<DiskJournal>> DiskJournal::open(const DiskOptions& options,
                                                       store::Store& store, const Clock& clock) {
  auto directory = std::make_unique<Directory>(options.directory, options.file_system);
  if (const Status locked = directory->lock(); !locked) return locked.error();
  if (!options.is_for_node && !directory->cluster_note().empty()) {
    return directory->refusal(
        "belongs to a cluster, and only a server with --etcd may write to it. To take it out for "
        "good, delete its CLUSTER file");
  }
  if (directory->is_empty() || directory->is_half_created()) {
    const Status created = create_empty(*directory);
    if (!created) return directory->explain(created.error());
  }
  if (const Status readable = directory->check_format(); !readable) return readable.error();

  const Result<Recovered> recovered = recover(*directory, store);
  if (!recovered) return directory->explain(recovered.error());
  Result<Watermark> watermark = Watermark::open(*directory);
  if (!watermark) return directory->explain(watermark.error());

  auto journal = std::make_unique<OpenJournal>(std::move(directory), std::move(*watermark),
                                               *recovered, options);
  const Status started = journal->start(options, recovered->time, store, clock);
  if (!started) return started.error();
  return std::unique_ptr<DiskJournal>(std::move(journal));
}

}  // namespace owl::journal
