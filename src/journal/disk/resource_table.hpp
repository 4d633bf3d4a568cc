#pragma once

#include <cstddef>
#include <functional>

#include "journal/disk/database.hpp"
#include "journal/disk/directory.hpp"
#include "journal/disk/overlay.hpp"

namespace owl::journal {

// How the resource table stands to the log. It changes in one step with the resources.
struct Checkpoint {
  store::Revision revision = 0;       // The table holds every commit up to this one.
  Timestamp time = 0;                 // Of that commit.
  store::Revision history_start = 0;  // Never past `revision`. Records up to it may be gone.
};

// The database of the resources that existed at one revision, opened once.
// Thread safety: one thread at a time.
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
  Status write(const Overlay& overlay, const Checkpoint& checkpoint) const;
  // Fills an empty table. `copied` is told the size of each resource.
  Status copy_to(const ResourceTable& copy, const std::function<void(std::size_t)>& copied) const;

 private:
  explicit ResourceTable(Database database) : database_(std::move(database)) {}

  Database database_;
};

}  // namespace owl::journal
