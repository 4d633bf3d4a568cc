#include "ops/executor.hpp"

#include "ops/fresh_name.hpp"
#include "ops/listing.hpp"
#include "store/document_json.hpp"

namespace owl::ops {
namespace {

// Parsing, checking and printing this much takes about half a millisecond.
constexpr std::size_t heavy_bytes = 64 << 10;

}  // namespace

bool Executor::is_heavy(const Operation& operation) const {
  if (operation.body.gzip || operation.body.bytes.size() > heavy_bytes) return true;
  if (operation.verb != Verb::patch) return false;
  const store::VersionRef target = store_.find(operation.path).version;
  return target && target->text().size() > heavy_bytes;
}

Provisional Executor::execute(const Operation& operation) const {
  const store::Path& path = operation.path;
  switch (operation.verb) {
    case Verb::get:
      return {path.is_document() ? get_document(path) : get_collection(operation)};
    case Verb::post:
      return commit(Write(operation, path.child(fresh_name(clock_)), rules_));
    default:
      return commit(Write(operation, path, rules_));
  }
}

Result<Outcome> Executor::get_document(const store::Path& path) const {
  const auto [document, revision] = store_.find(path);
  if (!document) return store::missing(path);
  Outcome outcome{.revision = revision};
  store::append_document(outcome.json, path.within_database(), *document);
  return outcome;
}

Result<Outcome> Executor::get_collection(const Operation& operation) const {
  auto snapshot = store_.snapshot();
  const store::Revision revision = snapshot->revision();
  const Result<store::VersionRef> collection = snapshot->find(operation.path);
  if (!collection) return collection.error();
  if (!*collection) return store::missing(operation.path);

  auto listing = std::make_shared<Listing>(
      store::RangeScan(std::move(snapshot), operation.path, operation.interval));
  Result<Source::Slice> first = listing->next();
  if (!first) return first.error();
  return Outcome{.revision = revision,
                 .json = std::move(first->bytes),
                 .rest = first->last ? nullptr : std::move(listing)};
}

Provisional Executor::commit(const Write& write) const {
  Result<Outcome> result;
  store::Receipt receipt = store_.write([&](store::Draft& draft) -> Status {
    result = write.prepare(draft);
    if (!result) return result.error();
    return {};
  });
  if (!receipt.status) return {receipt.status.error(), std::move(receipt)};
  result->revision = receipt.revision;
  return {std::move(result), std::move(receipt)};
}

}  // namespace owl::ops
