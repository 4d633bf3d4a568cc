#include "engine/operations/index_changes.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "base/request_context.hpp"
#include "document/json/print.hpp"

namespace owl::ops {
namespace {

constexpr std::size_t max_indexes = 64;

// An index is built in the background in any case. The request that waits for it builds slices too.
Result<Outcome> help_build(const store::Store& store, const queries::Indexes& indexes,
                           IndexAdded added) {
  for (const auto& index : indexes.of(added.collection)) {
    if (index->field().text() != added.field || index->is_built()) continue;
    if (may_block()) index->build();
    return Unfinished{
        std::bind_front(help_build, std::cref(store), std::cref(indexes), std::move(added)), true};
  }
  added.revision = store.visible_revision();
  return added;
}

}  // namespace

Result<Outcome> change_index(const Operation& operation, store::Draft& draft,
                             const store::Store& store, const queries::Indexes& indexes) {
  const store::Path& path = operation.path;
  const Result<store::VersionRef> loaded = draft.load(path);
  if (!loaded) return loaded.error();
  const store::VersionRef& collection = *loaded;
  const store::DraftReader reader(draft);
  const Result<access::AuthorizationRef> granted = operation.authorize(reader);
  const Status allowed =
      granted ? (*granted)->permit.require(rules::Right::admin, path, collection.get(), reader)
              : granted.error();
  if (!allowed) return allowed.error();
  if (!collection) return store::missing(path);
  if (const Result<filter::Field> field = filter::Field::parse(operation.field); !field)
    return field.error();
  if (const Status met = operation.conditions.check(path, collection.get()); !met)
    return met.error();

  std::vector<std::string> fields = store::indexed_fields(*collection);
  const auto position = std::ranges::lower_bound(fields, operation.field);
  const bool exists = position != fields.end() && *position == operation.field;
  const auto save = [&] {
    draft.update(path, *collection, store::collection_text(fields), operation.user);
  };

  if (operation.verb == Verb::drop_index) {
    if (!exists) {
      return Error{Errc::not_found, fmt::format("{} has no index on {}", path.describe(),
                                                json::excerpt(operation.field))};
    }
    fields.erase(position);
    save();
    return Written{path, Effect::erased};
  }
  if (!exists) {
    if (fields.size() == max_indexes) {
      return Error{Errc::invalid,
                   fmt::format("A collection may have at most {} indexes", max_indexes)};
    }
    fields.insert(position, operation.field);
    save();
  }
  return Unfinished{std::bind_front(help_build, std::cref(store), std::cref(indexes),
                                    IndexAdded{path, operation.field, !exists})};
}

}  // namespace owl::ops
