#include "engine/operations/index_changes.hpp"

#include <algorithm>
#include <tuple>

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
    if (index->spec() != added.index || index->is_built()) continue;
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
  if (const Status met = operation.conditions.check(path, collection.get()); !met)
    return met.error();

  const store::IndexSpec& wanted = *operation.index;
  std::vector<store::IndexSpec> own = store::indexes_of(*collection);
  const auto position = std::ranges::find(own, wanted);
  const bool exists = position != own.end();
  const auto save = [&] {
    std::ranges::sort(own, {}, [](const store::IndexSpec& index) {
      return std::tie(index.name(), index.json_text());
    });
    draft.update(path, *collection, store::collection_text(own), operation.user);
  };

  if (operation.verb == Verb::drop_index) {
    if (!exists) {
      return Error{
          Errc::not_found,
          fmt::format("{} has no index on {}{}", path.describe(), json::excerpt(wanted.name()),
                      wanted.is_plain() ? "" : " with exactly these options")};
    }
    own.erase(position);
    save();
    return Written{path, Effect::erased};
  }
  if (!exists) {
    if (own.size() == max_indexes) {
      return Error{Errc::invalid,
                   fmt::format("A collection may have at most {} indexes", max_indexes)};
    }
    if (wanted.is_text() && std::ranges::any_of(own, &store::IndexSpec::is_text))
      return Error{Errc::conflict,
                   path.describe() + " has a text index already: delete that first"};
    own.push_back(wanted);
    save();
  }
  return Unfinished{std::bind_front(help_build, std::cref(store), std::cref(indexes),
                                    IndexAdded{path, wanted, !exists})};
}

}  // namespace owl::ops
