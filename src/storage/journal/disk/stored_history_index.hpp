#pragma once

#include <atomic>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <rocksdb/compaction_filter.h>

#include "storage/journal/change_search.hpp"
#include "storage/journal/disk/database.hpp"
#include "storage/journal/history_index.hpp"

// The index of history, as keys behind the resources in their database.

namespace owl::journal {

// Every entry's key starts so, and every resource's key sorts before it.
inline constexpr std::string_view history_index_prefix = "\xFF\xFF";

// The entries of a run of commits, on their way to the database.
class HistoryIndexBatch {
 public:
  void add(const store::Commit& commit);
  Status write_to(rocksdb::WriteBatch& batch);

 private:
  std::vector<std::pair<std::string, std::string>> entries_;
};

Result<std::optional<HistoryEntry>> find_stored_entry(const Database& database,
                                                      const HistoryQuery& query);
// One step of a search, among the commits up to `through`. See Journal::find_changes.
Result<std::vector<store::Revision>> find_stored_changes(const Database& database,
                                                         ChangeSearch& search,
                                                         store::Revision through);
// Decodes every entry.
Status verify_history_index(const Database& database);

// Drops the entries of pruned commits as they are compacted.
class HistoryIndexPruner final : public rocksdb::CompactionFilter {
 public:
  const char* Name() const override { return "owldb.HistoryIndexPruner"; }
  bool Filter(int level, const rocksdb::Slice& key, const rocksdb::Slice& value,
              std::string* new_value, bool* changed) const override;

  std::atomic<store::Revision> through = 0;
};

}  // namespace owl::journal
