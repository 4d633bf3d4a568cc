#include "engine/operations/reads.hpp"

#include "engine/operations/listings.hpp"
#include "engine/operations/searches.hpp"
#include "engine/queries/page_token.hpp"
#include "storage/store/document_json.hpp"

namespace owl::ops {
namespace {

using SnapshotRef = std::shared_ptr<const store::Snapshot>;

// Anybody may read a collection, and gets only what they may read of it.
Status check_may_read(const Operation& operation, const store::Version* found) {
  if (operation.path.is_document())
    return operation.permit.require(rules::Right::read, operation.path, found);
  if (operation.verb != Verb::explain && operation.verb != Verb::list_indexes) return {};
  return operation.permit.require(rules::Right::admin, operation.path, found);
}

// One that is missing reads as empty to a user who may not learn that.
Result<store::VersionRef> find_collection(const Operation& operation,
                                          const store::Snapshot& snapshot) {
  Result<store::VersionRef> collection = snapshot.find(operation.path);
  if (!collection || *collection) return collection;
  const Result<store::VersionRef> parent = snapshot.find(operation.path.parent());
  if (!parent) return parent.error();
  const bool is_listing = operation.verb == Verb::get || operation.verb == Verb::count;
  if (!is_listing || operation.permit.knows_of(operation.path, parent->get())) return nullptr;
  return store::Version::make({}, {});
}

Result<Outcome> read_document(const Operation& operation, const store::Store& store) {
  const auto [document, revision] = store.find(operation.path);
  Result<Outcome> outcome = begin_read(operation, document.get(), revision);
  if (outcome && !outcome->not_modified) {
    store::append_document(outcome->content, operation.path.within_database(), *document);
  }
  return outcome;
}

Result<Outcome> read_names(const Operation& operation, SnapshotRef snapshot) {
  if (!operation.path.is_root()) {
    const Result<store::VersionRef> parent = snapshot->find(operation.path);
    if (!parent) return parent.error();
    if (const Status allowed = check_may_read(operation, parent->get()); !allowed)
      return allowed.error();
    if (!*parent) return store::missing(operation.path);
  }
  Outcome outcome{.revision = snapshot->revision()};
  return answer_with(list_names(std::move(snapshot), operation.path, operation.permit),
                     std::move(outcome));
}

Result<Outcome> read_collection(const Operation& operation, SnapshotRef snapshot,
                                const queries::Indexes& indexes) {
  const Result<store::VersionRef> collection = find_collection(operation, *snapshot);
  if (!collection) return collection.error();
  Result<Outcome> outcome = begin_read(operation, collection->get(), snapshot->revision());
  if (!outcome || outcome->not_modified) return outcome;
  if (operation.verb == Verb::list_indexes) {
    outcome->content = (*collection)->text().empty() ? "[]" : (*collection)->text();
    return outcome;
  }

  outcome->path = operation.path;
  const Selection& selection = *operation.selection;
  queries::Search search{std::move(snapshot), operation.path, selection.interval, selection.query,
                         operation.permit};
  if (!selection.page_token.empty()) {
    Result<std::string> after = queries::read_page_token(selection.page_token, search);
    if (!after) return after.error();
    search.after = std::move(*after);
  }
  switch (operation.verb) {
    case Verb::count:
      return count(std::move(search), indexes, std::move(*outcome));
    case Verb::explain:
      return explain(std::move(search), indexes, std::move(*outcome));
    default:
      return list_page(std::move(search), indexes, std::move(*outcome));
  }
}

}  // namespace

Result<Outcome> begin_read(const Operation& operation, const store::Version* found,
                           store::Revision revision) {
  const store::Path& path = operation.path;
  if (const Status allowed = check_may_read(operation, found); !allowed) return allowed.error();
  if (found == nullptr) return store::missing(path);
  if (const Status matched = operation.conditions.check_match(path, found); !matched)
    return matched.error();
  Outcome outcome{.not_modified = operation.conditions.is_excluded(path, found),
                  .revision = revision};
  if (path.is_document()) outcome.last_change = found->revision();
  return outcome;
}

Result<Outcome> read(const Operation& operation, const store::Store& store,
                     const queries::Indexes& indexes) {
  if (operation.verb == Verb::list_names) return read_names(operation, store.snapshot());
  if (operation.path.is_document()) return read_document(operation, store);
  return read_collection(operation, store.snapshot(), indexes);
}

}  // namespace owl::ops
