#pragma once

#include <chrono>
#include <cstddef>
#include <filesystem>
#include <memory>
#include <optional>

#include "storage/journal/journal.hpp"
#include "storage/store/declared_indexes.hpp"
#include "storage/store/store.hpp"

namespace rocksdb {
class FileSystem;
}

namespace owl::journal {

struct DiskOptions {
  std::filesystem::path directory;
  // History older than this is pruned. Unset, it is kept for good.
  std::optional<std::chrono::milliseconds> keep_history;
  // Null for the real one. Tests pass one that fails, or loses what was not synced.
  std::shared_ptr<rocksdb::FileSystem> file_system;
  // How much of the documents' text the store keeps in memory.
  std::size_t cache_bytes = 64 << 20;
  // The weight of commits that may gather before the current resources are brought up to date.
  std::size_t write_behind_bytes = 16 << 20;
  // If set, a smaller weight is enough to start on that.
  std::optional<std::size_t> write_behind_from;
  // Whether a background pass looks for damage.
  bool scrubs = true;
  // Only a node may open a cluster's directory: any other write would fork its history.
  bool is_for_node = false;
  // Without it, no keys are stored for the indexes of definitions, and a start reads texts for
  // them.
  store::ReadDeclaredIndexes read_declared_indexes = nullptr;
};

// A journal in a data directory: `append` returns once the batch is synced.
// docs/storage.md describes the format.
class DiskJournal : public Journal {
 public:
  // Locks the directory, making it if it is absent or empty, and loads it into a store that has
  // not been used. It migrates an earlier format. A refusal names its cause, and changes no byte.
  // The store and the clock must outlive the journal, and the store can load texts until then.
  static Result<std::unique_ptr<DiskJournal>> open(const DiskOptions& options, store::Store& store,
                                                   const Clock& clock);

  // The appends between these two are all or nothing: unless `commit_group` succeeds, no reader of
  // the directory ever finds them. They need not be synced one by one. A group is for an import:
  // nobody may read history while `commit_group` runs.
  virtual Status begin_group() = 0;
  virtual Status commit_group() = 0;
};

}  // namespace owl::journal
