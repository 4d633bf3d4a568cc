#pragma once

#include <cstdint>

#include "storage/journal/disk/change_log.hpp"
#include "storage/journal/disk/resource_table.hpp"
#include "storage/store/store.hpp"

namespace owl::journal {

struct Recovered {
  Checkpoint checkpoint;
  Span history;
  Timestamp time = 0;                // Of the last commit.
  std::uint64_t tail_weight = 0;     // Of the commits past the checkpoint.
  std::uint64_t resource_bytes = 0;  // About the size of the resources' rows.
  bool tail_defines_index = false;
};

// Makes a locked directory that is empty, or half created, into one at revision 0.
Status create_empty(const Directory& directory);

// Restores a locked directory's resources into a store, changing no byte. It reads their rows and
// the log's tail, and no other text or history unless the directory is about to be migrated.
// The caller ends the store's recovery.
Result<Recovered> recover(const Directory& directory, unsigned format, store::Store& store);

}  // namespace owl::journal
