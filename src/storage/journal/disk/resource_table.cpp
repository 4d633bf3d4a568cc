#include "storage/journal/disk/resource_table.hpp"

#include <fmt/core.h>
#include <rocksdb/write_batch.h>

#include "storage/journal/disk/cursor.hpp"
#include "storage/journal/record.hpp"

namespace owl::journal {
namespace {

// The root's key, which no resource has. Every other sorts at or after `first_resource_key`.
constexpr const char* checkpoint_key = "";
constexpr std::string_view first_resource_key{"\0", 1};

// Range tombstones slow every later scan, so they are kept for large subtrees.
constexpr int most_single_deletes = 64;

// The table needs no write-ahead log, because recovery replays the change log.
rocksdb::WriteOptions unlogged() {
  rocksdb::WriteOptions options;
  options.disableWAL = true;
  return options;
}

// Null if the bytes are damaged.
store::VersionRef decode(std::string_view value) {
  RecordReader reader(value);
  const store::VersionRef version = reader.version(reader.number());
  return reader.damaged() || !reader.at_end() ? nullptr : version;
}

// Finds what the table holds below erased resources, which it is given in order. Its cursor only
// moves forward, so it crosses each run of old tombstones once. A row may be deleted twice.
class DescendantEraser {
 public:
  explicit DescendantEraser(const Database& database)
      : cursor_(database, Cursor::RangeDeletions::ignore) {
    cursor_.seek({});
  }

  Status erase_below(const std::string& key, rocksdb::WriteBatch& batch) {
    const Descendants below(key);
    if (is_before(below.from)) cursor_.seek(below.from);
    for (int count = 0; is_before(below.to); ++count, cursor_.next()) {
      if (count == most_single_deletes) return checked(batch.DeleteRange(cursor_.key(), below.to));
      if (Status added = checked(batch.Delete(cursor_.key())); !added) return added;
    }
    return cursor_.status();
  }

 private:
  bool is_before(std::string_view key) const { return cursor_.valid() && cursor_.key() < key; }

  Cursor cursor_;
};

}  // namespace

Result<ResourceTable> ResourceTable::open(const Directory& directory, Access access) {
  auto discarder = std::make_unique<HistoryIndexPruner>();
  Result<Database> database =
      Database::open(directory.resources_path(), directory.env(), access, discarder.get());
  if (!database) return database.error();
  return ResourceTable(std::move(discarder), std::move(*database));
}

Result<Checkpoint> ResourceTable::checkpoint() const {
  std::string value;
  const rocksdb::Status found = database_->Get({}, checkpoint_key, &value);
  if (!found.ok() && !found.IsNotFound()) return checked(found).error();
  RecordReader reader(value);
  const Checkpoint checkpoint{.revision = reader.number(),
                              .time = static_cast<Timestamp>(reader.number()),
                              .history_start = reader.number()};
  if (reader.damaged() || !reader.at_end() || checkpoint.history_start > checkpoint.revision) {
    return damage("the resources do not say which revision they reach");
  }
  return checkpoint;
}

Status ResourceTable::scan(const Overlay& overlay, const Visit& visit) const {
  const rocksdb::Slice entries(history_index_prefix);
  Cursor cursor(database_, Cursor::RangeDeletions::apply, &entries);
  cursor.seek(first_resource_key);
  auto next = overlay.entries().begin();
  const auto end = overlay.entries().end();

  while (cursor.valid() || (next != end && cursor.status())) {
    if (next == end || (cursor.valid() && cursor.key() < next->first)) {
      store::Path path = path_of_sort_key(cursor.key());
      store::VersionRef version = decode(cursor.value());
      if (!version) return damage(fmt::format("the record of {} cannot be read", path.to_string()));
      if (!visit(std::move(path), std::move(version))) return {};
      cursor.next();
      continue;
    }
    const auto& [key, entry] = *next++;
    if (entry.version && !visit(path_of_sort_key(key), entry.version)) return {};
    if (!cursor.valid() || cursor.key() != key) continue;
    if (entry.was_erased) {
      cursor.seek(Descendants(key).to);
    } else {
      cursor.next();
    }
  }
  return cursor.status();
}

Status ResourceTable::write(const Overlay& overlay, HistoryIndexBatch entries,
                            const Checkpoint& checkpoint) const {
  std::string value;
  append_number(value, checkpoint.revision);
  append_number(value, checkpoint.time);
  append_number(value, checkpoint.history_start);
  rocksdb::WriteBatch batch;
  Status status = checked(batch.Put(checkpoint_key, value));

  // A parent comes first, so its old children are erased before its new ones are put.
  DescendantEraser eraser(database_);
  for (const auto& [key, entry] : overlay.entries()) {
    if (status && entry.was_erased) status = eraser.erase_below(key, batch);
    if (!status) return status;
    if (entry.version) {
      value.clear();
      append_number(value, entry.version->revision());
      append_version(value, *entry.version);
    }
    status = checked(entry.version ? batch.Put(key, value) : batch.Delete(key));
  }
  if (status) status = entries.write_to(batch);
  // A batch goes into one memtable, and so into one file.
  if (status) status = database_.write(unlogged(), batch);
  return status ? database_.flush() : status;
}

Status ResourceTable::prune_index_through(store::Revision revision,
                                          std::atomic<bool>& cancelled) const {
  discarder_->through = revision;
  const rocksdb::Slice first(history_index_prefix);
  return database_.compact(&first, nullptr, cancelled);
}

Status ResourceTable::copy_to(ResourceTable& copy,
                              const std::function<void(std::size_t)>& copied) const {
  Cursor cursor(database_);
  for (cursor.seek({}); cursor.valid(); cursor.next()) {
    Status put = copy.put_row(cursor.key(), cursor.value());
    if (!put) return put;
    copied(cursor.key().size() + cursor.value().size());
  }
  const Status scanned = cursor.status();
  return scanned ? copy.finish_copy() : scanned;
}

Status ResourceTable::put_row(std::string_view key, std::string_view value) {
  if (key != checkpoint_key) return database_.put(unlogged(), key, value);
  copied_checkpoint_ = value;
  return {};
}

// The checkpoint goes into the last file. RocksDB forgets the last files of a MANIFEST that is cut
// short, and the table must not pass for whole then.
Status ResourceTable::finish_copy() const {
  const Status put = database_.put(unlogged(), checkpoint_key, copied_checkpoint_);
  return put ? database_.flush() : put;
}

}  // namespace owl::journal
