#include "storage/journal/disk/replica.hpp"

#include <optional>

#include "base/log/log.hpp"
#include "storage/journal/disk/contents.hpp"
#include "storage/journal/disk/cursor.hpp"
#include "storage/journal/disk/downgrade.hpp"
#include "storage/journal/disk/watermark.hpp"
#include "storage/journal/record.hpp"

namespace owl::journal {
namespace {

// Each record of a copy starts with one of these.
enum class Tag : std::uint8_t { log_record, table_row, end };

// The log names the file, and the node that asked gets a cause that does not.
Error sending_error(const Directory& directory, const Error& error) {
  log::error("directory_unreadable", {{"cause", directory.explain(error).message}});
  return {Errc::unavailable, "The directory cannot be copied, because " + public_cause(error)};
}

class DirectorySender final : public Source {
 public:
  DirectorySender(std::unique_ptr<Directory> directory, Contents contents, Span log,
                  unsigned format)
      : directory_(std::move(directory)),
        contents_(std::move(contents)),
        unsent_(log),
        rows_(contents_.resources.database()) {
    rows_.seek({});
    if (format < data_format) downgrade_.emplace(contents_);
  }

  bool blocks() const override { return true; }

  Result<Slice> next() override {
    Slice slice;
    const Status read = unsent_.after < unsent_.through ? add_log(slice.bytes) : add_rows(slice);
    if (!read) return sending_error(*directory_, read.error());
    return slice;
  }

 private:
  static void add_record(std::string& out, const LogRecord& record) {
    for (const std::uint64_t number :
         {static_cast<std::uint64_t>(Tag::log_record), record.revision, record.previous,
          record.settled, static_cast<std::uint64_t>(record.time)}) {
      append_number(out, number);
    }
    append_text(out, record.commits);
  }

  Status add_log(std::string& out) {
    Result<std::string> downgraded;
    const Status scanned = contents_.log.scan_records(unsent_, [&](LogRecord record) {
      if (downgrade_) {
        downgraded = downgrade_->commits_of(record);
        if (!downgraded) return false;
        record.commits = *downgraded;
      }
      add_record(out, record);
      unsent_.after = record.revision;
      return out.size() < slice_bytes;
    });
    return downgraded ? scanned : downgraded.error();
  }

  Status add_rows(Slice& slice) {
    while (rows_.valid() && slice.bytes.size() < slice_bytes) {
      if (downgrade_ && Downgrade::lacks(rows_.key())) {
        rows_.seek(history_index_prefix);
        continue;
      }
      const Result<std::string> value = downgrade_
                                            ? downgrade_->value_of(rows_.key(), rows_.value())
                                            : std::string(rows_.value());
      if (!value) return value.error();
      append_number(slice.bytes, static_cast<std::uint64_t>(Tag::table_row));
      append_text(slice.bytes, rows_.key());
      append_text(slice.bytes, *value);
      rows_.next();
    }
    if (rows_.valid()) return {};
    append_number(slice.bytes, static_cast<std::uint64_t>(Tag::end));
    append_number(slice.bytes, contents_.end);
    slice.last = true;
    return rows_.status();
  }

  std::unique_ptr<Directory> directory_;
  Contents contents_;
  Span unsent_;
  Cursor rows_;
  std::optional<Downgrade> downgrade_;
};

}  // namespace

std::string read_cluster_note(const std::filesystem::path& directory) {
  return Directory(directory).cluster_note();
}

Status write_cluster_note(const std::filesystem::path& directory, std::string_view note) {
  const Directory target(directory);
  const Status written = target.set_cluster_note(note);
  return written ? written : target.explain(written.error());
}

Result<SourceRef> send_directory(const std::filesystem::path& directory, unsigned format) {
  auto source = std::make_unique<Directory>(directory);
  Result<Contents> contents = Contents::open_beside_server(*source);
  if (!contents) return sending_error(*source, contents.error());
  const Result<Span> log = format < data_format ? contents->history() : contents->needed_log();
  if (!log) return sending_error(*source, log.error());
  return std::make_shared<DirectorySender>(std::move(source), std::move(*contents), *log, format);
}

struct DirectoryReceiver::Target {
  explicit Target(const std::filesystem::path& path)
      : directory(path), incoming(directory.incoming_path()) {}

  ~Target() {
    log.reset();
    table.reset();
    std::error_code ignored;
    if (is_begun) std::filesystem::remove_all(directory.incoming_path(), ignored);
  }

  // The caller holds the lock.
  Status begin() {
    is_begun = true;
    if (Status made = incoming.make(); !made) return made;
    if (Status begun = incoming.begin_creation(Directory::Origin::server); !begun) return begun;
    Result<ChangeLog> new_log = ChangeLog::open(incoming, Access::create);
    if (!new_log) return new_log.error();
    Result<ResourceTable> new_table = ResourceTable::open(incoming, Access::create);
    if (!new_table) return new_table.error();
    log.emplace(std::move(*new_log));
    table.emplace(std::move(*new_table));
    return {};
  }

  // Does nothing if the reader runs out first.
  Status store_one(RecordReader& reader) {
    const auto tag = static_cast<Tag>(reader.number());
    if (tag == Tag::log_record) {
      const LogRecord record{reader.number(), reader.number(), reader.number(),
                             static_cast<Timestamp>(reader.number()), reader.text()};
      return reader.damaged() ? Status() : log->put(record, ChangeLog::Sync::no);
    }
    if (tag == Tag::table_row) {
      const std::string_view key = reader.text();
      const std::string_view value = reader.text();
      return reader.damaged() ? Status() : table->put_row(key, value);
    }
    if (const store::Revision last = reader.number(); !reader.damaged()) end = last;
    return {};
  }

  Directory directory;
  Directory incoming;
  bool is_begun = false;
  std::optional<ChangeLog> log;
  std::optional<ResourceTable> table;
  std::optional<store::Revision> end;
};

DirectoryReceiver::DirectoryReceiver(const std::filesystem::path& directory)
    : target_(std::make_unique<Target>(directory)) {}

DirectoryReceiver::~DirectoryReceiver() = default;

Status DirectoryReceiver::take(std::string& bytes) {
  if (Status locked = target_->log ? Status() : target_->directory.lock(); !locked) return locked;
  Status status = target_->log ? Status() : target_->begin();
  std::size_t left = bytes.size();
  for (RecordReader reader(bytes); status && !reader.at_end();) {
    status = target_->store_one(reader);
    if (!reader.damaged()) left = reader.rest().size();
  }
  bytes.erase(0, bytes.size() - left);
  return status ? status : target_->directory.explain(status.error());
}

Status DirectoryReceiver::finish() {
  if (!target_->end) return Error{Errc::unavailable, "The copy was broken off"};
  Status status = target_->log->database().flush();
  if (status) status = target_->table->finish_copy();
  target_->log.reset();
  target_->table.reset();
  if (status) status = Watermark::create(target_->incoming, *target_->end);
  if (status) status = target_->directory.replace_with(target_->incoming);
  return status ? status : target_->directory.explain(status.error());
}

}  // namespace owl::journal
