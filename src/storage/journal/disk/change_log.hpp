#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "storage/journal/disk/database.hpp"
#include "storage/journal/disk/directory.hpp"
#include "storage/store/commit.hpp"

namespace owl::journal {

// One batch, as the log keeps it.
struct LogRecord {
  store::Revision revision = 0;  // Of its last commit.
  store::Revision previous = 0;  // Of the record before it.
  // Where history ends if this is the last record: at `revision`, or before an unfinished group.
  store::Revision settled = 0;
  Timestamp time = 0;  // Of its last commit.
  std::string_view commits;
};

// The stretch of history after one revision, up to and including another.
struct Span {
  store::Revision after = 0;
  store::Revision through = 0;
};

Error unreadable_record(store::Revision revision);

class Cursor;

// The database of log records, in order of revision, opened once.
// Thread safety: any thread may call any method.
class ChangeLog {
 public:
  enum class Sync : bool { no, yes };
  // A visitor returns false to stop the scan.
  using VisitRecord = std::function<bool(const LogRecord&)>;
  using VisitCommit = std::function<bool(const store::CommitRef&)>;
  using NoteBase = std::function<void(store::Revision)>;

  static Result<ChangeLog> open(const Directory& directory, Access access);
  ChangeLog(ChangeLog&& other) noexcept;
  ~ChangeLog();

  const Database& database() const { return database_; }

  // These fail at a hole, or at a record that cannot be read.
  Status scan_records(Span span, const VisitRecord& visit) const;
  // Every text is given whole. `note_base` hears of the base of each that is stored as a
  // difference.
  Status scan_commits(Span span, const VisitCommit& visit, const NoteBase& note_base = {}) const;
  // Moves a cursor to the record that has a revision.
  static Result<LogRecord> seek(Cursor& cursor, store::Revision revision);
  // The oldest base of any difference in the span, or `store::newest`.
  Result<store::Revision> oldest_base(Span span) const;
  // Fails if the list of files has lost one that the span needs. It seldom has to read a record.
  Status check_for_lost_files(Span span) const;
  // Where the last record says that history ends; 0 if there is none.
  Result<store::Revision> settled_end() const;
  // The revision of the span's last record from before `time`, or else the span's start.
  Result<store::Revision> last_before(Timestamp time, Span span) const;

  // A sync covers the earlier records too.
  Status put(const LogRecord& record, Sync sync) const;
  // Removes the records after a revision. It writes and syncs even if there are none, and so
  // proves that the disk works.
  Status cut_after(store::Revision revision) const;
  // Frees the space of the records up to a revision, unless it is cancelled first.
  Status discard_through(store::Revision revision, std::atomic<bool>& cancelled) const;

 private:
  class Discarder;

  ChangeLog(std::unique_ptr<Discarder> discarder, Database database);

  std::unique_ptr<Discarder> discarder_;  // Outlives the database, which points to it.
  Database database_;
};

}  // namespace owl::journal
