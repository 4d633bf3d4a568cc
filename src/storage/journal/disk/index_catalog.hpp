#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "storage/journal/disk/database.hpp"
#include "storage/store/declared_indexes.hpp"
#include "storage/store/version.hpp"

namespace owl::journal {

// Says which indexes have their keys in the rows of a collection's documents: the collection's own,
// and those that the table's copy of its database's definition declares. Text indexes have none.
// It lasts for one batch. Thread safety: one thread, while no other writes to the database.
class IndexCatalog {
 public:
  // Without `read_declared`, only collections' own indexes count.
  IndexCatalog(const Database& database, store::ReadDeclaredIndexes read_declared)
      : database_(database), read_declared_(read_declared) {}

  // For a collection that the batch writes, before any of its documents.
  void note(const std::string& key, const store::Version& collection);
  // The key is a collection's sort key. The result lasts as long as the catalog.
  Result<std::span<const store::IndexSpec>> indexes_at(std::string_view key);

 private:
  using Specs = std::vector<store::IndexSpec>;

  Result<Specs> own_indexes(std::string_view key) const;
  Result<std::span<const store::DeclaredIndex>> declared_in(const std::string& database);

  const Database& database_;
  store::ReadDeclaredIndexes read_declared_;
  std::map<std::string, Specs, std::less<>> written_;
  std::map<std::string, Specs, std::less<>> known_;
  std::map<std::string, std::vector<store::DeclaredIndex>> declared_;  // By database.
};

// The collection, or the database, whose rows may need other keys after this write. Nullopt for
// nearly every write.
std::optional<store::Path> reindexed_by(const store::Path& path, const store::Version& version);

}  // namespace owl::journal
