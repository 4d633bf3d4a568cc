#include "storage/journal/disk/change_log.hpp"

#include <algorithm>
#include <optional>

#include <boost/endian/conversion.hpp>
#include <fmt/core.h>
#include <rocksdb/compaction_filter.h>
#include <rocksdb/convenience.h>
#include <rocksdb/write_batch.h>

#include "storage/journal/disk/change_finder.hpp"
#include "storage/journal/disk/difference.hpp"
#include "storage/journal/journal.hpp"
#include "storage/journal/record.hpp"
#include "storage/store/tree.hpp"

namespace owl::journal {
namespace {

using store::Revision;

// Keys and header fields are 8 bytes, the highest first, so that keys sort as revisions do.
constexpr std::size_t field_bytes = 8;
constexpr std::size_t header_bytes = 3 * field_bytes;

std::string field_of(std::uint64_t number) {
  std::string field(field_bytes, '\0');
  boost::endian::store_big_u64(reinterpret_cast<unsigned char*>(field.data()), number);
  return field;
}

std::uint64_t field_at(const rocksdb::Slice& bytes, std::size_t index) {
  return boost::endian::load_big_u64(reinterpret_cast<const unsigned char*>(bytes.data()) +
                                     index * field_bytes);
}

Error hole_after(Revision revision) {
  return damage(fmt::format("the log lacks the record that follows revision {}", revision));
}

// The record under a cursor, which should be the one that follows `after`.
Result<LogRecord> record_at(const Cursor& cursor, Revision after) {
  if (const Status status = cursor.status(); !status) return status.error();
  if (!cursor.valid() || cursor.key().size() != field_bytes) return hole_after(after);
  const Revision revision = field_at(cursor.key(), 0);
  const std::string_view value = cursor.value();
  if (value.size() <= header_bytes) return unreadable_record(revision);
  const LogRecord record{.revision = revision,
                         .previous = field_at(value, 0),
                         .settled = field_at(value, 1),
                         .time = static_cast<Timestamp>(field_at(value, 2)),
                         .commits = value.substr(header_bytes)};
  if (record.previous >= revision || record.settled > revision) return unreadable_record(revision);
  return record;
}

rocksdb::WriteOptions write_options(ChangeLog::Sync sync) {
  rocksdb::WriteOptions options;
  options.sync = sync == ChangeLog::Sync::yes;
  return options;
}

}  // namespace

Error unreadable_record(Revision revision) {
  return damage(fmt::format("the log record of revision {} cannot be read", revision));
}

// Drops old records as they are compacted. A range tombstone would share a file with the newest
// records, and compacting that file would rewrite all the history between.
class ChangeLog::Discarder final : public rocksdb::CompactionFilter {
 public:
  const char* Name() const override { return "owldb.Discarder"; }

  bool Filter(int /*level*/, const rocksdb::Slice& key, const rocksdb::Slice& /*value*/,
              std::string* /*new_value*/, bool* /*changed*/) const override {
    return key.size() == field_bytes && field_at(key, 0) <= through.load();
  }

  std::atomic<Revision> through = 0;
};

ChangeLog::ChangeLog(std::unique_ptr<Discarder> discarder, Database database)
    : discarder_(std::move(discarder)), database_(std::move(database)) {}
ChangeLog::ChangeLog(ChangeLog&& other) noexcept = default;
ChangeLog::~ChangeLog() = default;

Result<ChangeLog> ChangeLog::open(const Directory& directory, Access access) {
  auto discarder = std::make_unique<Discarder>();
  Result<Database> database =
      Database::open(directory.log_path(), directory.env(), access, Reads::scans, discarder.get());
  if (!database) return database.error();
  return ChangeLog(std::move(discarder), std::move(*database));
}

Status ChangeLog::scan_records(Span span, const VisitRecord& visit) const {
  if (span.after >= span.through) return {};
  Cursor cursor(database_);
  cursor.seek(field_of(span.after + 1));
  for (Revision reached = span.after;; cursor.next()) {
    const Result<LogRecord> record = record_at(cursor, reached);
    if (!record) return record.error();
    // A span may start in the middle of a record.
    const bool follows =
        reached == span.after ? record->previous <= reached : record->previous == reached;
    if (!follows) return hole_after(reached);
    reached = record->revision;
    if (!visit(*record) || reached >= span.through) return {};
  }
}

Status ChangeLog::scan_commits(Span span, const VisitCommit& visit,
                               const NoteBase& note_base) const {
  Status decoded;
  ChangeFinder bases(*this);
  std::size_t bytes_expanded = 0;
  const RecordReader::Expand expand = [&](const ChangeView& change) -> std::optional<std::string> {
    if (note_base) note_base(change.base->revision);
    bytes_expanded += size_after(change.version.text);
    Result<std::string> text = bytes_expanded > largest_record_on_a_loop && !may_block()
                                   ? would_block()
                                   : bases.expand(change);
    if (text) return std::move(*text);
    decoded = text.error();
    return std::nullopt;
  };
  Revision reached = span.after;
  const Status scanned = scan_records(span, [&](const LogRecord& record) {
    RecordReader reader(record.commits);
    reader.skip_through(span.after);
    while (!reader.at_end()) {
      const store::CommitRef commit = reader.commit(expand);
      if (reader.damaged() || commit->revision <= reached) break;
      reached = commit->revision;
      if (!visit(commit)) return false;
    }
    if (decoded && (reader.damaged() || reached != record.revision))
      decoded = unreadable_record(record.revision);
    return decoded.has_value();
  });
  return scanned ? decoded : scanned;
}

Result<LogRecord> ChangeLog::seek(Cursor& cursor, Revision revision) {
  cursor.seek(field_of(revision));
  Result<LogRecord> record = record_at(cursor, revision - 1);
  if (record && record->previous >= revision) return hole_after(revision - 1);
  return record;
}

Result<Revision> ChangeLog::oldest_base(Span span) const {
  Revision oldest = store::newest;
  const Status scanned = scan_records(span, [&](const LogRecord& record) {
    for (RecordReader reader(record.commits); !reader.at_end();) {
      for (std::uint64_t count = reader.head().changes; count > 0 && !reader.damaged(); --count) {
        if (const std::optional<Base> base = reader.change().base)
          oldest = std::min(oldest, base->revision);
      }
    }
    return true;
  });
  if (!scanned) return scanned.error();
  return oldest;
}

// RocksDB forgets the last files of a MANIFEST that is cut short, and would delete them. A crash
// leaves unlisted files too, so what decides is whether a record follows each listed file.
Status ChangeLog::check_for_lost_files(Span span) const {
  if (!database_.has_unlisted_tables()) return {};
  std::vector<rocksdb::LiveFileMetaData> files;
  database_->GetLiveFilesMetaData(&files);
  std::vector<Revision> ends{span.after};
  for (const rocksdb::LiveFileMetaData& file : files) {
    if (file.largestkey.size() >= field_bytes) ends.push_back(field_at(file.largestkey, 0));
  }
  Cursor cursor(database_);
  for (const Revision end : ends) {
    if (end < span.after || end >= span.through) continue;
    if (const Result<LogRecord> next = seek(cursor, end + 1); !next) return next.error();
  }
  return {};
}

Result<Revision> ChangeLog::settled_end() const {
  Cursor cursor(database_);
  cursor.seek_last();
  if (!cursor.valid() && cursor.status()) return Revision{0};
  const Result<LogRecord> record = record_at(cursor, 0);
  if (!record) return record.error();
  return record->settled;
}

Result<Revision> ChangeLog::last_before(Timestamp time, Span span) const {
  Cursor cursor(database_);
  // Times never go backwards, so bisect. Both ends stay on the boundaries of records.
  while (span.after < span.through) {
    const Revision middle = span.after + (span.through - span.after) / 2;
    cursor.seek(field_of(middle + 1));
    const Result<LogRecord> record = record_at(cursor, middle);
    if (!record) return record.error();
    if (record->previous > middle) return hole_after(middle);
    if (record->time < time) {
      span.after = record->revision;
    } else {
      span.through = record->previous;
    }
  }
  return span.after;
}

Status ChangeLog::put(const LogRecord& record, Sync sync) const {
  std::string value;
  value.reserve(header_bytes + record.commits.size());
  value.append(field_of(record.previous)).append(field_of(record.settled));
  value.append(field_of(record.time)).append(record.commits);
  return database_.put(write_options(sync), field_of(record.revision), value);
}

Status ChangeLog::cut_after(Revision revision) const {
  const std::string from = field_of(revision + 1);
  std::string to;
  {
    Cursor cursor(database_);
    cursor.seek_last();
    if (Status status = cursor.status(); !status) return status;
    if (cursor.valid()) to = std::string(cursor.key()) + '\0';
  }

  rocksdb::WriteBatch batch;
  Status status = from < to ? checked(batch.DeleteRange(from, to)) : Status{};
  if (status) status = database_.write(write_options(Sync::yes), batch);
  if (!status || from >= to) return status;
  // An abandoned group can be large.
  const rocksdb::Slice first(from);
  return checked(database_->CompactRange({}, &first, nullptr));
}

Status ChangeLog::discard_through(Revision revision, std::atomic<bool>& cancelled) const {
  discarder_->through = revision;
  const std::string key = field_of(revision);
  const rocksdb::Slice last(key);
  // Whole files go unread, which leaves little to compact.
  Status deleted = checked(rocksdb::DeleteFilesInRange(
      database_.get(), database_->DefaultColumnFamily(), nullptr, &last));
  return deleted ? database_.compact(nullptr, &last, cancelled) : deleted;
}

}  // namespace owl::journal
