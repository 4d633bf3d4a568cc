#pragma once

#include <atomic>
#include <mutex>
#include <vector>

#include "base/pruned_map.hpp"
#include "engine/definitions/definition.hpp"
#include "storage/store/store.hpp"

namespace owl::definitions {

// Compiles each stored definition once, when it is first needed.
// Thread safety: any thread may call any method. The store must outlive it.
class DefinitionCache {
 public:
  DefinitionCache(const store::Store& store, std::optional<bool> assert_format)
      : store_(store), assert_format_(assert_format) {}

  Result<Definition> parse(const json::Value& source, std::string_view database) const {
    return Definition::parse(source, database, assert_format_);
  }

  // Whether any database has ever had a definition. It is cheap.
  Result<bool> is_in_use(const store::Reader& reader) const;
  // A database's row, or null.
  Result<store::HeaderRef> find_row(std::string_view database, const store::Reader& reader) const;
  // For a row that `find_row` gave. On an event loop, one that is not yet compiled gives
  // `would_block()`.
  Result<DefinitionRef> compiled(std::string_view database, const store::VersionHeader& row,
                                 const store::Reader& reader) const;
  // Both steps. Null if the database has no definition.
  Result<DefinitionRef> find(std::string_view database, const store::Reader& reader) const;

 private:
  struct Entry {
    store::VersionId version;
    DefinitionRef definition;
  };

  DefinitionRef cached(const std::string& database, store::VersionId version) const;
  DefinitionRef add(const std::string& database, Entry entry) const;

  const store::Store& store_;
  const std::optional<bool> assert_format_;
  mutable std::atomic<bool> has_table_ = false;
  mutable std::mutex mutex_;
  // The newest few of each database, since snapshots and history still ask for older ones.
  mutable PrunedMap<std::vector<Entry>> entries_;
};

}  // namespace owl::definitions
