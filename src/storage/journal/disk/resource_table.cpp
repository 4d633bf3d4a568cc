#include "storage/journal/disk/resource_table.hpp"

#include <algorithm>

#include <rocksdb/write_batch.h>

#include "storage/journal/disk/cursor.hpp"
#include "storage/journal/disk/row_batch.hpp"

namespace owl::journal {
namespace {

// The table needs no write-ahead log, because recovery replays the change log.
rocksdb::WriteOptions unlogged() {
  rocksdb::WriteOptions options;
  options.disableWAL = true;
  return options;
}

}  // namespace

Result<ResourceTable> ResourceTable::open(const Directory& directory, Access access) {
  auto discarder = std::make_unique<HistoryIndexPruner>();
  Result<Database> database = Database::open(directory.resources_path(), directory.env(), access,
                                             Reads::lookups, discarder.get());
  if (!database) return database.error();
  return ResourceTable(std::move(discarder), std::move(*database));
}

Result<Checkpoint> ResourceTable::checkpoint() const {
  rocksdb::PinnableSlice value;
  if (const Result<bool> found = database_.get(checkpoint_key, value); !found) return found.error();
  std::optional<Checkpoint> checkpoint = Checkpoint::decode(value.ToStringView());
  if (!checkpoint) return damage("the resources do not say which revision they reach");
  return std::move(*checkpoint);
}

Status ResourceTable::scan(const Overlay& overlay, const Visit& visit) const {
  const rocksdb::Slice past_resources(backfill_prefix);
  Cursor cursor = Cursor::for_one_pass(database_, Cursor::RangeDeletions::apply, &past_resources);
  cursor.seek(first_resource_key);
  auto next = overlay.entries().begin();
  const auto end = overlay.entries().end();

  while (cursor.valid() || (next != end && cursor.status())) {
    if (next == end || (cursor.valid() && cursor.key() < next->first)) {
      store::Path path = path_of_sort_key(cursor.key());
      const Result<ResourceRow> row = ResourceRow::decode(path, cursor.value());
      if (!row) return row.error();
      if (!visit(std::move(path), row->header())) return {};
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

Result<store::VersionRef> ResourceTable::read_text(const store::Path& path,
                                                   const store::VersionHeader& header) const {
  const std::string key = sort_key(path);
  rocksdb::PinnableSlice value;
  Result<bool> found = database_.get(text_key(key), value);
  if (found && *found) return decode_text_row(value.ToStringView(), header);
  // A row that awaits migration is whole.
  if (found) found = database_.get(key, value);
  if (!found) return found.error();
  if (!*found) return nullptr;
  const Result<ResourceRow> row = ResourceRow::decode(path, value.ToStringView());
  if (!row) return row.error();
  if (row->revision() != header.revision()) return nullptr;
  if (row->is_whole()) return row->header()->as_version();
  // It may have been migrated between the two lookups.
  value.Reset();
  found = database_.get(text_key(key), value);
  if (!found) return found.error();
  return decode_text_row(value.ToStringView(), header);
}

Status ResourceTable::write(const Overlay& overlay, HistoryIndexBatch entries,
                            const Checkpoint& checkpoint,
                            store::ReadDeclaredIndexes read_declared) const {
  rocksdb::WriteBatch batch;
  Status status = checked(batch.Put(checkpoint_key, checkpoint.encode(data_format)));
  RowBatch rows(database_, batch, read_declared);
  for (const auto& [key, entry] : overlay.entries()) {
    if (status) status = rows.apply(key, entry);
  }
  if (status) status = rows.finish();
  if (status) status = entries.write_to(batch);
  return status ? write_durably(batch) : status;
}

// A batch goes into one memtable, and so into one file.
Status ResourceTable::write_durably(rocksdb::WriteBatch& batch) const {
  const Status written = database_.write(unlogged(), batch);
  return written ? database_.flush() : written;
}

Result<std::size_t> ResourceTable::refresh(std::string& from, std::string_view end,
                                           std::size_t bytes, RowBatch& rows) const {
  const rocksdb::Slice bound(end);
  Cursor cursor(database_, Cursor::RangeDeletions::apply, &bound);
  std::size_t bytes_read = 0;
  for (cursor.seek(from); cursor.valid() && rows.bytes() < bytes; cursor.next()) {
    bytes_read += cursor.key().size() + cursor.value().size();
    if (const Status done = rows.refresh(std::string(cursor.key()), cursor.value()); !done)
      return done.error();
  }
  if (const Status scanned = cursor.status(); !scanned) return scanned.error();
  if (const Status finished = rows.finish(); !finished) return finished.error();
  from = cursor.valid() ? cursor.key() : "";
  return bytes_read;
}

// The collection's row under `backfill_prefix` says where to go on.
Result<bool> ResourceTable::backfill(std::size_t bytes,
                                     store::ReadDeclaredIndexes read_declared) const {
  const rocksdb::Slice texts(text_prefix);
  Cursor waiting(database_, Cursor::RangeDeletions::ignore, &texts);
  waiting.seek(backfill_prefix);
  if (const Status sought = waiting.status(); !sought) return sought.error();
  if (!waiting.valid()) return false;
  const Descendants documents(std::string(waiting.key().substr(backfill_prefix.size())));
  std::string from = std::max(documents.from, std::string(waiting.value()));
  rocksdb::WriteBatch batch;
  RowBatch rows(database_, batch, read_declared);
  if (const auto read = refresh(from, documents.to, bytes, rows); !read) return read.error();
  Status status =
      checked(from.empty() ? batch.Delete(waiting.key()) : batch.Put(waiting.key(), from));
  if (status) status = write_durably(batch);
  if (!status) return status.error();
  return true;
}

Result<std::size_t> ResourceTable::migrate(std::string& from, std::size_t bytes) const {
  rocksdb::WriteBatch batch;
  std::string next = std::max(from, std::string(first_resource_key));
  RowBatch rows(database_, batch, nullptr);  // Format 1 has no definitions.
  Result<std::size_t> read = refresh(next, backfill_prefix, bytes, rows);
  if (!read) return read;
  if (const Status written = write_durably(batch); !written) return written.error();
  from = std::move(next);
  return read;
}

Status ResourceTable::compact_resources(std::atomic<bool>& cancelled) const {
  const rocksdb::Slice last(backfill_prefix);
  return database_.compact(nullptr, &last, cancelled);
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
