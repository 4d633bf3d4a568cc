#include "engine/operations/index_changes.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "document/json/print.hpp"

namespace owl::ops {
namespace {

constexpr std::size_t max_indexes = 64;

// The publisher builds an index whether or not anybody waits. The one who waits lends a hand.
Result<Outcome> help_build(const store::Store& store, const queries::Indexes& indexes,
                           Outcome outcome) {
  for (const auto& index : indexes.of(outcome.path)) {
    if (index->field().text() != outcome.field || index->is_built()) continue;
    index->build();  // The publisher replaces an index whose build fails.
    return Outcome{.resume = std::bind_front(help_build, std::cref(store), std::cref(indexes),
                                             std::move(outcome))};
  }
  outcome.revision = store.visible_revision();
  return outcome;
}

}  // namespace

Result<Outcome> change_index(const Operation& operation, store::Draft& draft,
                             const store::Store& store, const queries::Indexes& indexes) {
  const store::Path& path = operation.path;
  const store::VersionRef collection = draft.read(path);
  if (const Status allowed = operation.permit.require(rules::Right::admin, path, collection.get());
      !allowed) {
    return allowed.error();
  }
  if (!collection) return store::missing(path);
  if (const Result<filter::Field> field = filter::Field::parse(operation.field); !field)
    return field.error();
  if (const Status met = operation.conditions.check(path, collection.get()); !met)
    return met.error();

  std::vector<std::string> fields = queries::indexed_fields(*collection);
  const auto place = std::ranges::lower_bound(fields, operation.field);
  const bool exists = place != fields.end() && *place == operation.field;
  const auto save = [&] {
    draft.update(path, *collection, queries::collection_text(fields), operation.user);
  };

  Outcome outcome{.path = path, .field = operation.field, .created = !exists};
  if (operation.verb == Verb::drop_index) {
    if (!exists) {
      return Error{Errc::not_found, fmt::format("{} has no index on {}", path.describe(),
                                                json::excerpt(operation.field))};
    }
    fields.erase(place);
    save();
    outcome.erased = true;
    return outcome;
  }
  if (!exists) {
    if (fields.size() == max_indexes) {
      return Error{Errc::invalid,
                   fmt::format("A collection may have at most {} indexes", max_indexes)};
    }
    fields.insert(place, operation.field);
    save();
  }
  return Outcome{.resume = std::bind_front(help_build, std::cref(store), std::cref(indexes),
                                           std::move(outcome))};
}

}  // namespace owl::ops
