#include "storage/journal/disk/durable_log.hpp"

#include <algorithm>
#include <utility>

#include "base/log/log.hpp"
#include "storage/journal/journal.hpp"
#include "storage/journal/record.hpp"

namespace owl::journal {
namespace {

Error refused(const std::string& cause) {
  return {Errc::storage_refused, "Writes cannot be stored, because " + cause};
}

Error group_failed() {
  return refused("an earlier write of the same group failed");
}

Error log_is_closed() {
  return {Errc::unavailable, "the log is not open"};
}

}  // namespace

DurableLog::DurableLog(const Directory& directory, Watermark watermark, Span history,
                       store::TextCache& texts)
    : directory_(directory),
      texts_(texts),
      watermark_(std::move(watermark)),
      start_(history.after),
      end_(history.through),
      encoder_(texts) {
  texts.expect_copies_through(history.after);
}

Status DurableLog::start() {
  const std::scoped_lock lock(writing_);
  Status opened = reopen_for_writing();
  if (opened || opened.error().code != Errc::storage_refused) return opened;
  fail(opened.error());
  reopen_for_reading();
  // The last server may have died between a write and its sync, and readers will see that write.
  const Status synced = directory_.sync_everything();
  return synced ? watermark_.raise(end_) : synced;
}

Status DurableLog::health() const {
  const std::scoped_lock lock(failure_mutex_);
  if (failure_) return refused(*failure_);
  return {};
}

Status DurableLog::append(const store::Batch& batch) {
  if (batch.empty()) return {};
  // Asked first without the lock, which a repair may hold for long.
  Status healthy = health();
  std::unique_lock lock(writing_, std::defer_lock);
  if (healthy) {
    lock.lock();
    healthy = health();
  }
  if (!healthy) return healthy;
  if (group_ && group_->failed) return group_failed();

  std::uint64_t weight = 0;
  for (const store::CommitRef& commit : batch) weight += commit->weight();
  commits_.clear();
  // Growing by steps would touch three times the memory, while every other writer waits.
  commits_.reserve(weight);
  encoder_.encode(batch, *log_, {std::max(start_.load(), expiring_), end_}, commits_);
  const LogRecord record{.revision = batch.back()->revision,
                         .previous = group_ && group_->last ? group_->last->revision : end_.load(),
                         .settled = end_,
                         .time = batch.back()->time,
                         .commits = commits_};
  if (!group_) return settle(record, weight);

  if (const Status put = log_->put(record, ChangeLog::Sync::no); !put) {
    fail(put.error());
    return health();
  }
  group_->last = record;
  group_->weight += weight;
  return {};
}

Status DurableLog::begin_group() {
  const std::scoped_lock lock(writing_);
  if (group_) return Error{Errc::invalid, "A group of writes is already open"};
  Status healthy = health();
  if (healthy) group_ = Group{};
  return healthy;
}

Status DurableLog::commit_group() {
  const std::scoped_lock lock(writing_);
  if (!group_) return Error{Errc::invalid, "No group of writes is open"};
  const Group group = *std::exchange(group_, std::nullopt);
  if (Status healthy = health(); !healthy) return healthy;
  if (group.failed) return group_failed();
  return group.last ? settle(*group.last, group.weight) : Status{};
}

// Writes a record as the end of history, and syncs it.
Status DurableLog::settle(LogRecord record, std::uint64_t weight) {
  record.settled = record.revision;
  if (const Status put = log_->put(record, ChangeLog::Sync::yes); !put) {
    return fail_append(put.error());
  }
  // The record is safe whether or not this succeeds.
  if (const Status raised = watermark_.raise(record.revision); !raised) fail(raised.error());
  end_ = record.revision;
  appended_weight_ += weight;
  // One huge batch should not hold its memory for good.
  if (commits_.capacity() > (1 << 20)) std::string().swap(commits_);
  return {};
}

// Finds out whether the record that failed could ever come back.
Error DurableLog::fail_append(const Error& cause) {
  fail(cause);
  // Once its file is closed, a record that is not whole never will be.
  reopen_for_reading();
  const Result<store::Revision> found = log_ ? log_->settled_end() : log_is_closed();
  if ((found && *found <= end_) || repair()) return refused(public_cause(cause));
  return {Errc::outcome_unknown,
          "The outcome of the write is unknown, because " + public_cause(cause)};
}

void DurableLog::fail(const Error& cause) {
  if (group_) group_->failed = true;
  {
    const std::scoped_lock lock(failure_mutex_);
    if (std::exchange(failure_, public_cause(cause))) return;
  }
  log::error("storage_failed",
             {{"cause", directory_.cause_for_log(cause)}, {"revision", end_.load()}});
}

void DurableLog::reopen_for_reading() {
  const std::scoped_lock lock(replacing_);
  log_.reset();
  writable_ = false;
  if (Result<ChangeLog> opened = ChangeLog::open(directory_, Access::read)) {
    log_ = std::make_unique<ChangeLog>(std::move(*opened));
  }
}

// Opening moves the write-ahead log into a new, synced file, so nothing comes to rest on a file
// whose sync has failed.
Status DurableLog::reopen_for_writing() {
  Result<ChangeLog> opened = ChangeLog::open(directory_, Access::write);
  if (!opened) return opened.error();
  {
    const std::scoped_lock lock(replacing_);
    log_ = std::make_unique<ChangeLog>(std::move(*opened));
    writable_ = true;
  }
  const Result<store::Revision> found = log_->settled_end();
  if (!found) return found.error();
  if (std::max(*found, start_.load()) < end_) return damage("the log has lost synced records");
  const Status cut = log_->cut_after(end_);
  return cut ? watermark_.raise(end_) : cut;
}

bool DurableLog::repair() {
  if (writable_ || !log_) reopen_for_reading();
  if (const Status reopened = reopen_for_writing(); !reopened) {
    fail(reopened.error());
    return false;
  }
  log::info("storage_repaired", {{"revision", end_.load()}});
  const std::scoped_lock lock(failure_mutex_);
  failure_.reset();
  return true;
}

void DurableLog::repair_if_failed() {
  if (health()) {
    const std::shared_lock lock(replacing_);
    if (log_ && log_->database().background_status()) return;
  }
  const std::scoped_lock lock(writing_);
  if (health()) {
    const Status background = log_->database().background_status();
    if (background) return;
    fail(background.error());
  }
  repair();
}

Status DurableLog::scan(store::Revision after, const ChangeLog::VisitCommit& visit,
                        const ChangeLog::NoteBase& note_base) const {
  return read(after, [&](const ChangeLog& log) {
    return log.scan_commits({after, end_}, visit, note_base);
  });
}

Status DurableLog::read(store::Revision after,
                        const std::function<Status(const ChangeLog&)>& reader) const {
  if (after < start_) return history_gone();
  const std::shared_lock lock = lock_for_reading(replacing_);
  if (!lock) return would_block();
  if (!log_) return log_is_closed();
  Status done = reader(*log_);
  if (!done && after < start_) return history_gone();
  return done;
}

Result<store::Revision> DurableLog::last_before(Timestamp time) const {
  const std::shared_lock lock = lock_for_reading(replacing_);
  if (!lock) return would_block();
  if (!log_) return log_is_closed();
  for (;;) {
    const Span span = history();
    Result<store::Revision> found = log_->last_before(time, span);
    if (found || span.after == start_) return found;
  }
}

void DurableLog::expect_pruning_through(store::Revision revision) {
  const std::scoped_lock lock(writing_);
  expiring_ = std::max(expiring_, revision);
  texts_.expect_copies_through(std::max(start_.load(), expiring_));
}

Status DurableLog::discard_through(store::Revision revision, std::atomic<bool>& cancelled) {
  const std::shared_lock lock(replacing_);
  if (Status healthy = health(); !healthy) return healthy;
  return log_->discard_through(revision, cancelled);
}

}  // namespace owl::journal
