#include "storage/journal/disk/disk_journal.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <tuple>

#include "base/log/log.hpp"
#include "storage/journal/disk/durable_log.hpp"
#include "storage/journal/disk/maintenance.hpp"
#include "storage/journal/disk/recovery.hpp"
#include "storage/journal/disk/stored_texts.hpp"
#include "storage/journal/disk/write_behind.hpp"
#include "storage/journal/recent_history_index.hpp"

namespace owl::journal {
namespace {

// The history index stays in memory for this many blocks, even once the table has it: up to 130,000
// changes in about 9 MiB. Most streams resume from within those.
constexpr std::size_t recent_index_blocks = 16;

WriteBehind::BatchSize batch_size_for(const DiskOptions& options) {
  const std::size_t most = std::max<std::size_t>(options.write_behind_bytes, 1);
  return {std::clamp<std::size_t>(options.write_behind_from.value_or(most), 1, most), most};
}

// Wires the parts together. Members are destroyed from the last up: the thread stops first, and
// the lock goes last.
class OpenJournal final : public DiskJournal {
 public:
  OpenJournal(std::unique_ptr<Directory> directory, Watermark watermark, const Recovered& recovered,
              const DiskOptions& options, store::Store& store, const Clock& clock)
      : directory_(std::move(directory)),
        report_(*directory_),
        log_(*directory_, std::move(watermark), recovered.history, store.texts()),
        table_(*directory_),
        write_behind_(table_, log_, store, recovered.checkpoint, recovered.tail_weight,
                      batch_size_for(options), options.read_declared_indexes),
        texts_({store, *directory_, table_, log_, write_behind_, report_}),
        scrubber_(*directory_, table_, log_, report_, clock),
        recent_index_(recovered.checkpoint.revision) {}

  Status start(const DiskOptions& options, const Recovered& recovered, store::Store& store,
               const Clock& clock) {
    Timestamp time = recovered.time;
    Status status = log_.start();
    if (status && directory_->is_unopened_backup()) {
      time = std::max(time, clock.now());
      status = jump_to(time);
    }
    if (status) status = rebuild_recent_index();
    if (!status) return directory_->explain(status.error());
    store.resume_from(log_.history().through, time);
    // Now, since readers would have to wait for it later. On a full disk it stays read-only.
    std::ignore = table_.write([](const ResourceTable& /*table*/) { return Status(); });
    if (!recovered.checkpoint.is_migrated) migrate(recovered.resource_bytes);
    if (recovered.tail_defines_index) write_behind_.hurry_through(log_.history().through);
    maintenance_.emplace(*directory_, log_, write_behind_, options.scrubs ? &scrubber_ : nullptr,
                         clock, options.keep_history);
    return {};
  }

  bool blocks() const override { return true; }
  Status health() const override { return log_.health(); }

  Status readiness() const override {
    const Status healthy = health();
    return healthy ? report_.status() : healthy;
  }

  Status append(const store::Batch& batch) override {
    Status appended = log_.append(batch);
    if (appended && !is_in_group_) index_appended(batch);
    return appended;
  }

  Status begin_group() override {
    Status begun = log_.begin_group();
    if (begun) is_in_group_ = true;
    return begun;
  }

  Status commit_group() override {
    is_in_group_ = false;
    if (Status committed = log_.commit_group(); !committed) return committed;
    // A group can be huge, and its process may be about to exit. Leave the next one a short tail.
    for (Result<bool> more = true; more && *more;) more = write_behind_.write_if_due();
    try_to_rebuild_recent_index();
    return {};
  }

  store::Revision history_start() const override { return log_.history().after; }
  std::optional<Timestamp> history_start_time() const override {
    return write_behind_.pruned_until();
  }

  Result<store::Batch> read(store::Revision after, std::size_t bytes) const override {
    store::Batch batch;
    std::size_t spent = 0;
    const Status scanned = log_.scan(after, [&](const store::CommitRef& commit) {
      spent += batch.emplace_back(commit)->weight();
      RequestContext::current().profile().documents_examined += commit->changes.size();
      return spent < bytes;
    });
    if (!scanned) return history_error(scanned.error(), directory_->log_path());
    return batch;
  }

  Result<store::Revision> revision_before(Timestamp time) const override {
    if (const std::optional<store::Revision> recent = recent_index_.last_commit_before(time))
      return std::max(*recent, history_start());
    if (const store::Revision start = history_start(); recent_index_.start() <= start) return start;
    const Result<store::Revision> found = log_.last_before(time);
    if (!found) return history_error(found.error(), directory_->log_path());
    return *found;
  }

  Result<std::optional<HistoryEntry>> find_entry(const HistoryQuery& query) const override {
    if (!is_index_whole_) return index_incomplete();
    std::optional<HistoryEntry> recent = recent_index_.find(query);
    // Read after the lookup, since entries may have left memory meanwhile. The table has those.
    const store::Revision stored_through = recent_index_.start();
    const bool is_settled = query.seek == Seek::last_before
                                ? recent.has_value()
                                : query.from >= LogPosition::end_of(stored_through);
    if (is_settled || stored_through <= history_start()) return recent;
    Result<std::optional<HistoryEntry>> stored = table_.read(
        [&](const ResourceTable& table) { return find_stored_entry(table.database(), query); });
    if (!stored) return history_error(stored.error(), directory_->resources_path());
    return nearer(query.seek, std::move(recent), std::move(*stored));
  }

  Result<std::vector<store::Revision>> find_changes(ChangeSearch& search) const override {
    if (!is_index_whole_) return index_incomplete();
    Result<std::vector<store::Revision>> found = recent_index_.find_changes(search);
    if (found || found.error().code != Errc::gone) return found;
    const store::Revision through = std::min(search.through, recent_index_.start());
    found = table_.read([&](const ResourceTable& table) {
      return find_stored_changes(table.database(), search, through);
    });
    if (!found) return history_error(found.error(), directory_->resources_path());
    return found;
  }

  Result<bool> has_commit(store::Revision revision) const override {
    if (recent_index_.has_commit(revision)) return revision > history_start();
    const Result<store::CommitRef> commit = commit_at(revision);
    if (!commit) return commit.error();
    return *commit != nullptr;
  }

 private:
  static Error index_incomplete() {
    return {Errc::unavailable, "History cannot be searched, because its log could not be read"};
  }

  // The rows that it leaves can be read as they are, and the background thread goes on with them.
  void migrate(std::uint64_t total_bytes) {
    auto next_report = std::chrono::steady_clock::now();
    const auto report = [&](std::uint64_t done, std::uint64_t /*total*/) {
      if (std::chrono::steady_clock::now() < next_report) return;
      next_report = std::chrono::steady_clock::now() + std::chrono::seconds(1);
      log::info("migration_progress",
                {{"step", "rewriting"}, {"percent", 100 * done / std::max(done + 1, total_bytes)}});
    };
    Result<bool> more = true;
    while (more && *more) more = write_behind_.migrate(report);
    if (!more)
      log::warn("migration_postponed", {{"cause", directory_->cause_for_log(more.error())}});
  }

  void index_appended(const store::Batch& batch) {
    for (const store::CommitRef& commit : batch) {
      if (defines_index(*commit)) write_behind_.hurry_through(commit->revision);
    }
    if (!is_index_whole_) {
      try_to_rebuild_recent_index();
      return;
    }
    for (const store::CommitRef& commit : batch) recent_index_.add(*commit);
    recent_index_.forget_through(write_behind_.reached(), recent_index_blocks);
  }

  // Indexes the commits that the table does not have yet, from the log.
  Status rebuild_recent_index() {
    is_index_whole_ = false;
    Status scanned = history_gone();
    // Pruning can overtake the scan, but only after the table has.
    while (!scanned && scanned.error().code == Errc::gone) {
      const store::Revision reached = write_behind_.reached();
      recent_index_.restart_after(reached);
      scanned = log_.scan(reached, [&](const store::CommitRef& commit) {
        recent_index_.add(*commit);
        return true;
      });
    }
    is_index_whole_ = scanned.has_value();
    return scanned;
  }

  // The commits are safe whether or not this succeeds. The next append tries again.
  void try_to_rebuild_recent_index() {
    if (const Status rebuilt = rebuild_recent_index(); !rebuilt)
      log::error("history_unreadable", {{"cause", directory_->cause_for_log(rebuilt.error())}});
  }

  Error history_error(const Error& error, const std::filesystem::path& database) const {
    if (error.code == Errc::gone) return error;
    // A read that was confined to the caches proves no damage. A worker finds out.
    if (!may_block()) return would_block();
    log::error("history_unreadable", {{"cause", directory_->cause_for_log(error)}});
    return {Errc::unavailable, "History cannot be read, because " + report_.note(error, database)};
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
  mutable DamageReport report_;
  DurableLog log_;
  SharedTable table_;
  WriteBehind write_behind_;
  StoredTexts texts_;
  Scrubber scrubber_;
  RecentHistoryIndex recent_index_;
  std::atomic<bool> is_index_whole_ = false;
  bool is_in_group_ = false;
  std::optional<Maintenance> maintenance_;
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
  const Result<unsigned> format = directory->check_format();
  if (!format) return format.error();

  store.texts().set_capacity(options.cache_bytes);
  const Result<Recovered> recovered = recover(*directory, *format, store);
  if (!recovered) return directory->explain(recovered.error());
  Result<Watermark> watermark = Watermark::open(*directory);
  if (!watermark) return directory->explain(watermark.error());
  if (const Status raised = *format < data_format ? directory->raise_format() : Status(); !raised)
    return directory->explain(raised.error());

  auto journal = std::make_unique<OpenJournal>(std::move(directory), std::move(*watermark),
                                               *recovered, options, store, clock);
  const Status started = journal->start(options, *recovered, store, clock);
  if (!started) return started.error();
  return std::unique_ptr<DiskJournal>(std::move(journal));
}

}  // namespace owl::journal
