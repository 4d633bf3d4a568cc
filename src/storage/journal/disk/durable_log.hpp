#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <mutex>
#include <optional>
#include <shared_mutex>
#include <string>

#include "storage/journal/disk/change_log.hpp"
#include "storage/journal/disk/record_encoder.hpp"
#include "storage/journal/disk/watermark.hpp"

namespace owl::journal {

// The change log of a running server, kept going through failures of the disk.
//
// After a failure the log is open for reading only, and appends are refused. A repair opens it
// for writing again, and cuts off whatever follows the last append that succeeded.
//
// Thread safety: one thread at a time may append or use groups; any thread may do the rest.
// Locks are taken in the order of their declaration.
class DurableLog {
 public:
  // Nothing may be appended before `start`.
  DurableLog(const Directory& directory, Watermark watermark, Span history,
             store::TextCache& texts);
  // Opens the log for writing. On a full disk it succeeds, in a state that awaits repair.
  Status start();

  // As in Journal and DiskJournal.
  Status health() const;
  Status append(const store::Batch& batch);
  Status begin_group();
  Status commit_group();

  Span history() const { return {start_.load(), end_.load()}; }
  // The weight of the commits that have joined history since `start`.
  std::uint64_t appended_weight() const { return appended_weight_.load(); }
  // Visits the commits after a revision. It fails with Errc::gone if they have been pruned.
  Status scan(store::Revision after, const ChangeLog::VisitCommit& visit,
              const ChangeLog::NoteBase& note_base = {}) const;
  // Lends the open log to a reader of what follows a revision. It fails as `scan` does.
  Status read(store::Revision after, const std::function<Status(const ChangeLog&)>& reader) const;
  Result<store::Revision> last_before(Timestamp time) const;

  // Notices a failure in RocksDB's own threads, and tries once to repair any failure.
  void repair_if_failed();
  // Starts history after a revision. The caller has made sure that recovery needs nothing older.
  void start_history_after(store::Revision revision) { start_ = revision; }
  // Frees the records up to a revision, which no part of history needs.
  Status discard_through(store::Revision revision, std::atomic<bool>& cancelled);
  // Says that history up to this revision will be pruned soon. No later append has a base in it.
  void expect_pruning_through(store::Revision revision);
  Status sync_watermark() const { return watermark_.sync(); }

 private:
  struct Group {
    std::optional<LogRecord> last;  // Its commits are in `commits_`.
    std::uint64_t weight = 0;
    bool failed = false;
  };

  // Each of these needs `writing_`.
  Status settle(LogRecord record, std::uint64_t weight);
  Error fail_append(const Error& cause);
  void fail(const Error& cause);
  void reopen_for_reading();
  Status reopen_for_writing();
  bool repair();

  const Directory& directory_;
  store::TextCache& texts_;
  const Watermark watermark_;
  std::atomic<store::Revision> start_;
  std::atomic<store::Revision> end_;
  std::atomic<std::uint64_t> appended_weight_ = 0;

  // Held through an append or a repair, and so through syncs. Readers never take it.
  std::mutex writing_;
  std::optional<Group> group_;
  store::Revision expiring_ = 0;
  RecordEncoder encoder_;
  std::string commits_;
  bool writable_ = false;

  // Replacing `log_` takes this and `writing_`; using it takes either.
  mutable std::shared_mutex replacing_;
  std::unique_ptr<ChangeLog> log_;  // Null if it could not even be opened for reading.

  mutable std::mutex failure_mutex_;
  std::optional<std::string> failure_;  // Its public cause.
};

}  // namespace owl::journal
