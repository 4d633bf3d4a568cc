#include "engine/operations/index_changes.hpp"

#include <string>
#include <utility>

#include <fmt/core.h>

#include "base/request_context.hpp"
#include "document/json/print.hpp"
#include "engine/constraints/unique_audit.hpp"

namespace owl::ops {
namespace {

bool may_read(const Operation& operation, const store::Store& store, const store::Path& path) {
  const auto now = store.snapshot();
  const Result<access::AuthorizationRef> granted = operation.authorize(*now);
  const Result<store::VersionRef> document = now->load(path);
  if (!granted || !document) return false;
  const rules::Permit& permit = (*granted)->permit;
  // A document that is still pending can be judged only by its path.
  if (!*document) return permit.always_reads(path);
  const Result<bool> reads = permit.reads(path, **document, *now);
  return reads && *reads;
}

Status check_no_duplicates(const queries::IndexDefinition& index, constraints::UniqueAudit& audit,
                           store::Draft& draft) {
  if (!may_block()) return would_block();
  const Result<definitions::Violations> found = audit.conclude({&index, 1}, draft);
  if (!found) return found.error();
  if (found->count == 0) return {};
  std::string message =
      fmt::format("The unique index is broken by {} of the stored documents", found->count);
  for (const auto& [path, cause] : found->examples)
    message += fmt::format(". {}: {}", path.within_database(), cause);
  return Error{Errc::conflict, std::move(message), Reason::duplicate_key};
}

Unfinished answer_once_built(IndexAdded added, const Context& context,
                             const constraints::UniqueAudit& audit) {
  auto list = [&indexes = context.indexes, added] {
    queries::IndexList same = indexes.of(added.collection);
    std::erase_if(same, [&](const auto& index) { return index->spec() != added.index; });
    return same;
  };
  auto finish = [&store = context.store, added]() mutable -> Result<Outcome> {
    added.revision = store.visible_revision();
    return added;
  };
  return once_built(std::move(list), audit.proposals(), {std::move(finish)});
}

Result<Outcome> draft_index_change(const Operation& operation, const Context& context,
                                   constraints::UniqueAudit& audit, store::Draft& draft) {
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
  if (operation.verb == Verb::drop_index) {
    if (std::erase(own, wanted) == 0) {
      return Error{
          Errc::not_found,
          fmt::format("{} has no index on {}{}", path.describe(), json::excerpt(wanted.name()),
                      wanted.is_plain() ? "" : " with exactly these options")};
    }
    draft.update(path, *collection, store::collection_text(own), operation.user);
    return Written{path, Effect::erased};
  }
  const Result<bool> is_new = store::add_index(own, wanted);
  if (!is_new) return is_new.error();
  if (*is_new && wanted.is_unique()) {
    const Status holds = check_no_duplicates({{path}, wanted}, audit, draft);
    if (!holds) return holds.error();
  }
  if (*is_new) draft.update(path, *collection, store::collection_text(own), operation.user);
  return answer_once_built({path, wanted, *is_new}, context, audit);
}

}  // namespace

Provisional change_index(const Operation& operation, const Context& context) {
  constraints::UniqueAudit audit(context.store, context.indexes,
                                 constraints::Offenders(std::bind_front(
                                     may_read, std::cref(operation), std::cref(context.store))));
  return commit(context, [&](store::Draft& draft) {
    return draft_index_change(operation, context, audit, draft);
  });
}

// An index is built in the background in any case, so the request may leave at any point.
Unfinished once_built(std::function<queries::IndexList()> list,
                      std::vector<queries::ProposedIndexRef> proposals, Unfinished finish) {
  return {[list = std::move(list), proposals = std::move(proposals),
           finish = std::move(finish)]() -> Result<Outcome> {
    for (const auto& index : list()) {
      if (index->is_built()) continue;
      if (may_block()) index->build();
      Unfinished rest = once_built(list, {}, finish);
      rest.blocks = true;
      return rest;
    }
    return finish;
  }};
}

}  // namespace owl::ops
