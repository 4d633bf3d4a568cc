#pragma once

#include <string>
#include <utility>
#include <vector>

#include <rocksdb/write_batch.h>

#include "storage/journal/disk/cursor.hpp"
#include "storage/journal/disk/index_catalog.hpp"
#include "storage/journal/disk/overlay.hpp"
#include "storage/journal/disk/resource_row.hpp"

namespace owl::journal {

// Changes to the resources' rows, on their way to the table. Each call is for a later key than the
// one before, so a collection comes before its documents.
// Thread safety: one thread, while no other writes to the database.
class RowBatch {
 public:
  RowBatch(const Database& database, rocksdb::WriteBatch& batch,
           store::ReadDeclaredIndexes read_declared);

  Status apply(const std::string& key, const Overlay::Entry& entry);
  // Gives a stored row the form and the index keys that `apply` would give it now.
  Status refresh(const std::string& key, std::string_view value);

  // About how much text and how many keys it has read and written.
  std::size_t bytes() const { return bytes_read_ + batch_.GetDataSize(); }
  // Call it last.
  Status finish();

 private:
  Status erase_below(const std::string& key);
  Status erase(std::string_view key);
  Status put_row(const std::string& key, const store::Path& path, const store::Version& version);
  Result<std::span<const store::IndexSpec>> indexes_of_parent(std::string_view key);

  const Database& database_;
  Cursor erased_;
  rocksdb::WriteBatch& batch_;
  // A memtable takes keys in order several times faster, so the texts follow all the rows.
  std::vector<std::pair<std::string, store::VersionRef>> texts_;
  std::size_t bytes_read_ = 0;
  IndexCatalog catalog_;
};

}  // namespace owl::journal
