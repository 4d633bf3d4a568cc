#include "engine/operations/reads.hpp"

#include "engine/operations/listings.hpp"
#include "engine/operations/loop_allowance.hpp"
#include "engine/operations/searches.hpp"
#include "engine/queries/page_token.hpp"
#include "storage/store/document_json.hpp"

namespace owl::ops {
namespace {

using SnapshotRef = std::shared_ptr<const store::Snapshot>;

// Copying JSON is about this many times faster than parsing it.
constexpr std::size_t copy_speedup = 16;

// Anybody may read a collection, and gets only what they may read of it.
Status check_may_read(const Operation& operation, const store::Version* found) {
  if (operation.path.is_document())
    return operation.permit.require(rules::Right::read, operation.path, found);
  if (operation.verb != Verb::explain && operation.verb != Verb::list_indexes) return {};
  return operation.permit.require(rules::Right::admin, operation.path, found);
}

// A missing collection reads as empty to a user who may not learn that.
Result<store::VersionRef> find_collection(const Operation& operation,
                                          const store::Snapshot& snapshot) {
  Result<store::VersionRef> collection = snapshot.load(operation.path);
  if (!collection || *collection) return collection;
  const Result<store::VersionRef> parent =
      operation.permit.load_to_judge(snapshot, operation.path.parent());
  if (!parent) return parent.error();
  const bool is_listing = operation.verb == Verb::get || operation.verb == Verb::count;
  if (!is_listing || operation.permit.knows_of(operation.path, parent->get())) return nullptr;
  return store::Version::make({}, {});
}

Result<Outcome> read_names(const Operation& operation, SnapshotRef snapshot) {
  if (!operation.path.is_root()) {
    const Result<store::VersionRef> parent = snapshot->load(operation.path);
    if (!parent) return parent.error();
    if (const Status allowed = check_may_read(operation, parent->get()); !allowed)
      return allowed.error();
    if (!*parent) return store::missing(operation.path);
  }
  Listing listing{snapshot->revision(), operation.path};
  return answer_with(list_names(std::move(snapshot), operation.path, operation.permit),
                     std::move(listing));
}

Result<Outcome> read_collection(const Operation& operation, SnapshotRef snapshot,
                                const queries::Indexes& indexes) {
  const Result<store::VersionRef> collection = find_collection(operation, *snapshot);
  if (!collection) return collection.error();
  const Result<bool> is_wanted = check_read(operation, collection->get());
  if (!is_wanted) return is_wanted.error();
  if (!*is_wanted) return NotModified{snapshot->revision()};
  Listing listing{snapshot->revision(), operation.path};
  if (operation.verb == Verb::list_indexes) {
    listing.content.bytes = (*collection)->text().empty() ? "[]" : (*collection)->text();
    return listing;
  }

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
      return count(std::move(search), indexes, std::move(listing));
    case Verb::explain:
      return explain(std::move(search), indexes, std::move(listing));
    default:
      return list_page(std::move(search), indexes, std::move(listing));
  }
}

}  // namespace

std::size_t cost_of_judging(const Operation& operation, const store::Version* found) {
  return found != nullptr && operation.permit.rules() != nullptr ? found->text().size() : 0;
}

Result<bool> check_read(const Operation& operation, const store::Version* found) {
  const store::Path& path = operation.path;
  if (const Status allowed = check_may_read(operation, found); !allowed) return allowed.error();
  if (found == nullptr) return store::missing(path);
  if (const Status matched = operation.conditions.check_match(path, found); !matched)
    return matched.error();
  return !operation.conditions.is_excluded(path, found);
}

Result<Outcome> answer_with_document(const Operation& operation, const store::Version* found,
                                     store::Revision revision) {
  const std::size_t cost_of_copying = found != nullptr ? found->text().size() / copy_speedup : 0;
  const Status quick = LoopAllowance().spend(cost_of_judging(operation, found) + cost_of_copying);
  if (!quick) return quick.error();
  const Result<bool> is_wanted = check_read(operation, found);
  if (!is_wanted) return is_wanted.error();
  if (!*is_wanted) return NotModified{revision, found->revision()};
  Document document{revision, found->revision()};
  store::append_document(document.json, operation.path.within_database(), *found);
  return document;
}

Result<Outcome> read(const Operation& operation, const store::Store& store,
                     const queries::Indexes& indexes) {
  if (operation.verb == Verb::list_names) return read_names(operation, store.snapshot());
  if (!operation.path.is_document()) return read_collection(operation, store.snapshot(), indexes);
  const Result<store::Store::Loaded> document = store.load(operation.path);
  if (!document) return document.error();
  return answer_with_document(operation, document->version.get(), document->revision);
}

}  // namespace owl::ops
