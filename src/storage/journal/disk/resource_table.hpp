#pragma once

#include <cstddef>
#include <functional>

#include "storage/journal/disk/database.hpp"
#include "storage/journal/disk/directory.hpp"
#include "storage/journal/disk/overlay.hpp"
#include "storage/journal/disk/stored_history_index.hpp"

namespace owl::journal {

// How much of the log the resource table holds. It is written atomically with the resources.
struct Checkpoint {
  store::Revision revision = 0;       // The table holds every commit up to this one.
  Timestamp time = 0;                 // Of that commit.
  store::Revision history_start = 0;  // Never past `revision`. Records up to it may be gone.
};

// The database of the resources that existed at one revision, and of the entries of history up to
// there, opened once. Thread safety: one thread at a time may write, and any may read beside it.
class ResourceTable {
 public:
  // Returns false to stop.
  using Visit = std::function<bool(store::Path path, store::VersionRef version)>;

  static Result<ResourceTable> open(const Directory& directory, Access access);

  const Database& database() const { return database_; }

  Result<Checkpoint> checkpoint() const;
  // Visits, depth first, the resources as they would be with the overlay written.
  Status scan(const Overlay& overlay, const Visit& visit) const;

  // Durable once it returns, and all or nothing.
  Status write(const Overlay& overlay, HistoryIndexBatch entries,
               const Checkpoint& checkpoint) const;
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

  std::unique_ptr<HistoryIndexPruner> discarder_;  // Outlives the database, which points to it.
  Database database_;
  std::string copied_checkpoint_;
};

}  // namespace owl::journal
