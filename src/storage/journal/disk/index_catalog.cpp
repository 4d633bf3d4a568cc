#include "storage/journal/disk/index_catalog.hpp"

#include <algorithm>

#include "storage/journal/disk/overlay.hpp"
#include "storage/journal/disk/resource_row.hpp"
#include "storage/store/tables.hpp"

namespace owl::journal {

void IndexCatalog::note(const std::string& key, const store::Version& collection) {
  written_[key] = store::indexes_of(collection);
}

Result<std::span<const store::IndexSpec>> IndexCatalog::indexes_at(std::string_view key) {
  if (const auto known = known_.find(key); known != known_.end()) return known->second;
  const store::Path collection = path_of_sort_key(key);
  Result<Specs> all = own_indexes(key);
  if (!all) return all.error();
  const auto declared = declared_in(std::string(collection.database()));
  if (!declared) return declared.error();
  for (const store::DeclaredIndex& index : *declared) {
    if (index.covers(collection)) all->push_back(index.spec);
  }

  Specs& distinct = known_[std::string(key)];
  for (store::IndexSpec& index : *all) {
    if (!index.is_text() &&
        std::ranges::count(distinct, index.keys_id(), &store::IndexSpec::keys_id) == 0) {
      distinct.push_back(std::move(index));
    }
  }
  return distinct;
}

Result<IndexCatalog::Specs> IndexCatalog::own_indexes(std::string_view key) const {
  if (const auto written = written_.find(key); written != written_.end()) return written->second;
  rocksdb::PinnableSlice value;
  if (const Result<bool> found = database_.get(key, value); !found) return found.error();
  const Result<ResourceRow> row = ResourceRow::decode(path_of_sort_key(key), value.ToStringView());
  if (!row) return row.error();
  return store::indexes_of(*row->header()->as_version());
}

// A definition that is short enough for a whole row has no room for an index.
Result<std::span<const store::DeclaredIndex>> IndexCatalog::declared_in(
    const std::string& database) {
  if (const auto known = declared_.find(database); known != declared_.end()) return known->second;
  rocksdb::PinnableSlice value;
  const std::string key = text_key(sort_key(store::definitions_table().child(database)));
  const Result<bool> found = read_declared_ != nullptr ? database_.get(key, value) : false;
  if (!found) return found.error();
  std::vector<store::DeclaredIndex>& declared = declared_[database];
  if (*found) declared = read_declared_(text_in_row(value.ToStringView()), database);
  return declared;
}

std::optional<store::Path> reindexed_by(const store::Path& path, const store::Version& version) {
  if (path.is_collection()) return version.text().empty() ? std::nullopt : std::optional(path);
  const bool may_declare = store::is_definition_row(path) &&
                           version.text().find(R"("indexes":)") != std::string_view::npos;
  return may_declare ? std::optional(store::Path().child(path.name())) : std::nullopt;
}

}  // namespace owl::journal
