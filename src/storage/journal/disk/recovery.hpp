#pragma once

#include <cstdint>

#include "storage/journal/disk/change_log.hpp"
#include "storage/journal/disk/resource_table.hpp"
#include "storage/store/store.hpp"

namespace owl::journal {

struct Recovered {
  Checkpoint checkpoint;
  Span history;
  Timestamp time = 0;             // Of the last commit.
  std::uint64_t tail_weight = 0;  // Of the commits past the checkpoint.
};

// Makes a locked directory that is empty, or half created, into one at revision 0.
Status create_empty(const Directory& directory);

// Verifies a locked directory and restores its resources into a store, changing no byte.
// The caller ends the store's recovery.
Result<Recovered> recover(const Directory& directory, store::Store& store);

}  // namespace owl::journal
