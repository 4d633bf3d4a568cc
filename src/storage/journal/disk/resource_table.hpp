#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>

#include "storage/journal/disk/checkpoint.hpp"
#include "storage/journal/disk/database.hpp"
#include "storage/journal/disk/directory.hpp"
#include "storage/journal/disk/overlay.hpp"
#include "storage/journal/disk/stored_history_index.hpp"
#include "storage/store/declared_indexes.hpp"

namespace owl::journal {

class RowBatch;

// The database of the resources that existed at one revision, and of the entries of history up to
// there, opened once. Thread safety: one thread at a time may write, and any may read beside it.
class ResourceTable {
 public:
  // Returns false to stop.
  using Visit = std::function<bool(store::Path path, store::HeaderRef header)>;

  static Result<ResourceTable> open(const Directory& directory, Access access);

  const Database& database() const { return database_; }

  Result<Checkpoint> checkpoint() const;
  // Visits, depth first, the resources as they would be with the overlay written. It reads no text
  // that has a row of its own.
  Status scan(const Overlay& overlay, const Visit& visit) const;
  // Null if the table does not have this version.
  Result<store::VersionRef> read_text(const store::Path& path,
                                      const store::VersionHeader& header) const;

  // Durable once it returns, and all or nothing.
  Status write(const Overlay& overlay, HistoryIndexBatch entries, const Checkpoint& checkpoint,
               store::ReadDeclaredIndexes read_declared = nullptr) const;
  // Does about `bytes` of the work of giving index keys to the rows below a collection whose
  // indexes have changed. Returns whether there was any.
  Result<bool> backfill(std::size_t bytes, store::ReadDeclaredIndexes read_declared) const;
  // Brings about `bytes` of rows up to this format, starting at `from`. It moves that on, and
  // empties it after the last row. Returns the bytes that it has read.
  Result<std::size_t> migrate(std::string& from, std::size_t bytes) const;
  // Frees the space of the rows that a migration has replaced, unless it is cancelled first.
  Status compact_resources(std::atomic<bool>& cancelled) const;
  // Frees the space of the entries up to a revision, unless it is cancelled first.
  Status prune_index_through(store::Revision revision, std::atomic<bool>& cancelled) const;
  // Fills an empty table. `copied` is told the size of each resource.
  Status copy_to(ResourceTable& copy, const std::function<void(std::size_t)>& copied) const;
  // The same in steps: each row of another table, and then `finish_copy`, which makes them durable.
  Status put_row(std::string_view key, std::string_view value);
  Status finish_copy() const;

 private:
  ResourceTable(std::unique_ptr<HistoryIndexPruner> discarder, Database database)
      : discarder_(std::move(discarder)), database_(std::move(database)) {}

  Result<std::size_t> refresh(std::string& from, std::string_view end, std::size_t bytes,
                              RowBatch& rows) const;
  Status write_durably(rocksdb::WriteBatch& batch) const;

  std::unique_ptr<HistoryIndexPruner> discarder_;  // Outlives the database, which points to it.
  Database database_;
  std::string copied_checkpoint_;
};

}  // namespace owl::journal
