#include "engine/operations/reads.hpp"

#include "engine/operations/listings.hpp"
#include "engine/operations/searches.hpp"
#include "storage/store/document_json.hpp"

namespace owl::ops {
namespace {

using SnapshotRef = std::shared_ptr<const store::Snapshot>;

// Copying JSON is about this many times faster than parsing it.
constexpr std::size_t copy_speedup = 16;

// Anybody may read a collection, and gets only what they may read of it. The result makes the
// lookups that are the same for all its documents only once.
Result<rules::Permit> permit_for_collection(const Operation& operation,
                                            const store::Snapshot& snapshot) {
  const Result<access::AuthorizationRef> granted = operation.authorize(snapshot);
  if (!granted) return granted.error();
  const rules::Permit& permit = (*granted)->permit;
  const store::Path& path = operation.path;
  Status allowed = permit.require_listing(path);
  if (allowed && (operation.verb == Verb::explain || operation.verb == Verb::list_indexes)) {
    const Result<store::VersionRef> collection = snapshot.load(path);
    if (!collection) return collection.error();
    allowed = permit.require(rules::Right::admin, path, collection->get(), snapshot);
  }
  if (!allowed) return allowed.error();
  if (!permit.has_lookups()) return permit;
  rules::Dependencies unused;
  using Reach = rules::Permit::Reach;
  return permit.for_reading(path,
                            operation.selection->query.from ? Reach::descendants : Reach::children,
                            snapshot, unused);
}

// A missing collection reads as empty to a user who may not learn that.
Result<store::VersionRef> find_collection(const Operation& operation, const rules::Permit& permit,
                                          const store::Snapshot& snapshot) {
  Result<store::VersionRef> collection = snapshot.load(operation.path);
  const bool is_listing = operation.verb == Verb::get || operation.verb == Verb::count;
  if (!collection || *collection || !is_listing) return collection;
  const Result<bool> may_know = permit.knows_of(operation.path, snapshot);
  if (!may_know) return may_know.error();
  return *may_know ? nullptr : store::Version::make({}, {});
}

std::string list_of(const queries::IndexList& indexes) {
  std::string list;
  for (const auto& index : indexes)
    list.append(list.empty() ? "" : ",") += index->definition().json_text();
  return '[' + list + ']';
}

Result<Outcome> read_names(const Operation& operation, SnapshotRef snapshot) {
  if (!operation.path.is_root()) {
    const Result<store::VersionRef> parent = snapshot->load(operation.path);
    if (!parent) return parent.error();
    LoopAllowance allowance;
    if (const Status allowed = require_read(operation, parent->get(), *snapshot, allowance);
        !allowed)
      return allowed.error();
    if (!*parent) return store::missing(operation.path);
  }
  Listing listing{snapshot->revision(), operation.path};
  return answer_with(list_names(std::move(snapshot), operation.path, operation.authorizer),
                     std::move(listing));
}

Result<Outcome> read_document(const Operation& operation, const store::Reader& present,
                              store::Revision revision) {
  const Result<store::VersionRef> document = present.read(operation.path);
  if (!document) return document.error();
  LoopAllowance allowance;
  if (const Status allowed = require_read(operation, document->get(), present, allowance); !allowed)
    return allowed.error();
  return answer_with_document(operation, document->get(), revision);
}

Result<Outcome> read_collection(const Operation& operation, SnapshotRef snapshot,
                                const queries::Indexes& indexes) {
  Result<rules::Permit> permit = permit_for_collection(operation, *snapshot);
  if (!permit) return permit.error();
  const Result<store::VersionRef> collection = find_collection(operation, *permit, *snapshot);
  if (!collection) return collection.error();
  const Result<bool> is_wanted = check_read(operation, collection->get());
  if (!is_wanted) return is_wanted.error();
  if (!*is_wanted) return NotModified{snapshot->revision()};
  Listing listing{snapshot->revision(), operation.path};
  if (operation.verb == Verb::list_indexes) {
    listing.content.bytes = list_of(indexes.of(operation.path));
    return listing;
  }

  const Selection& selection = *operation.selection;
  queries::Search search{std::move(snapshot), operation.path, selection.interval, selection.query,
                         std::move(*permit)};
  return answer_query(operation, std::move(search), indexes, std::move(listing));
}

}  // namespace

Status require_read(const Operation& operation, const store::Version* found,
                    const store::Reader& reader, LoopAllowance& allowance) {
  const Result<access::AuthorizationRef> granted = operation.authorize(reader);
  if (!granted) return granted.error();
  const rules::Permit& permit = (*granted)->permit;
  if (permit.allows_everything()) return {};
  // A rule's filter has to parse it.
  if (Status quick = allowance.spend(found != nullptr ? found->text().size() : 0); !quick)
    return quick;
  return permit.require(rules::Right::read, operation.path, found, reader);
}

Result<bool> check_read(const Operation& operation, const store::Version* found) {
  const store::Path& path = operation.path;
  if (found == nullptr) return store::missing(path);
  if (const Status matched = operation.conditions.check_match(path, found); !matched)
    return matched.error();
  return !operation.conditions.is_excluded(path, found);
}

Result<Outcome> answer_with_document(const Operation& operation, const store::Version* found,
                                     store::Revision revision) {
  const std::size_t cost_of_copying = found != nullptr ? found->text().size() / copy_speedup : 0;
  const Status quick = LoopAllowance().spend(cost_of_copying);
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
  return store.read_present([&](const store::Reader& present, store::Revision revision) {
    return read_document(operation, present, revision);
  });
}

}  // namespace owl::ops
