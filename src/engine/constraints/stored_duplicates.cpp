#include "engine/constraints/stored_duplicates.hpp"

#include <memory>
#include <utility>
#include <vector>

#include "engine/constraints/duplicate_scan.hpp"
#include "storage/store/walk.hpp"

namespace owl::constraints {
namespace {

Result<std::vector<queries::IndexDefinition>> unique_indexes_in(const store::Snapshot& snapshot,
                                                                const store::Path& database) {
  std::vector<queries::IndexDefinition> indexes;
  const Result<store::VersionRef> definition = snapshot.load(definitions::row_of(database.name()));
  const Result<store::HeaderRef> top = snapshot.find(database);
  if (!definition || !top) return definition ? top.error() : definition.error();
  if (!*top) return indexes;
  if (*definition)
    indexes = queries::IndexDefinition::declared_in((*definition)->text(), database.name());

  const auto add_own = [&](const store::Path& path, const store::VersionHeader& header) {
    if (path.is_collection()) {
      for (store::IndexSpec& spec : store::indexes_of(*header.as_version()))
        indexes.push_back({{path}, std::move(spec)});
    }
    return header.has_had_children();
  };
  add_own(database, **top);
  if (const Status walked = store::walk(snapshot, database, add_own); !walked)
    return walked.error();
  std::erase_if(indexes, [](const auto& index) { return !index.spec.is_unique(); });
  return indexes;
}

}  // namespace

Result<definitions::Violations> find_stored_duplicates(const store::Store& store,
                                                       const store::Path& database) {
  const auto indexes = unique_indexes_in(*store.snapshot(), database);
  if (!indexes) return indexes.error();
  Offenders offenders;
  for (const queries::IndexDefinition& definition : *indexes) {
    auto index = std::make_shared<queries::FieldIndex>(store, definition, store.visible_revision());
    DuplicateScan scan(store, std::make_shared<queries::ProposedIndex>(std::move(index)));
    Result<bool> is_done = false;
    while (is_done && !*is_done) is_done = scan.step(offenders);
    if (!is_done) return is_done.error();
  }
  return offenders.violations();
}

}  // namespace owl::constraints
