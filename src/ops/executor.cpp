#include "ops/executor.hpp"

#include "ops/fresh_name.hpp"
#include "ops/listing.hpp"
#include "store/document_json.hpp"

namespace owl::ops {
namespace {

// Parsing, checking and printing this much takes about half a millisecond.
constexpr std::size_t heavy_bytes = 64 << 10;
// Each operation of a patch may pass over the whole document: the limit on their sizes multiplied.
constexpr std::size_t heavy_patch_work = 16 << 20;

// All of a read's outcome but its content.
Result<Outcome> begin_read(const Operation& operation, const store::Version* found,
                           store::Revision revision) {
  const store::Path& path = operation.path;
  if (found == nullptr) return store::missing(path);
  if (const Status matched = operation.conditions.check_match(path, found); !matched)
    return matched.error();
  Outcome outcome{.not_modified = operation.conditions.is_excluded(path, found),
                  .revision = revision};
  if (path.is_document()) outcome.last_change = found->revision();
  return outcome;
}

}  // namespace

bool Executor::is_heavy(const Operation& operation) const {
  const std::size_t body_bytes = operation.body.bytes.size();
  if (operation.body.gzip || body_bytes > heavy_bytes) return true;
  if (operation.verb != Verb::patch) return false;
  const store::VersionRef target = store_.find(operation.path).version;
  const std::size_t document_bytes = body_bytes + (target ? target->text().size() : 0);
  return document_bytes > heavy_bytes || document_bytes * body_bytes > heavy_patch_work;
}

Provisional Executor::execute(const Operation& operation) const {
  return *execute(operation, true);
}

std::optional<Provisional> Executor::try_execute(const Operation& operation) const {
  return is_heavy(operation) ? std::nullopt : execute(operation, false);
}

std::optional<Provisional> Executor::execute(const Operation& operation, bool may_wait) const {
  const store::Path& path = operation.path;
  switch (operation.verb) {
    case Verb::get:
      return Provisional{path.is_document() ? get_document(operation) : get_collection(operation)};
    case Verb::post:
      return commit(Write(operation, path.child(fresh_name(clock_)), rules_), may_wait);
    default:
      return commit(Write(operation, path, rules_), may_wait);
  }
}

Result<Outcome> Executor::get_document(const Operation& operation) const {
  const store::Path& path = operation.path;
  const auto [document, revision] = store_.find(path);
  Result<Outcome> outcome = begin_read(operation, document.get(), revision);
  if (outcome && !outcome->not_modified)
    store::append_document(outcome->json, path.within_database(), *document);
  return outcome;
}

Result<Outcome> Executor::get_collection(const Operation& operation) const {
  auto snapshot = store_.snapshot();
  const Result<store::VersionRef> collection = snapshot->find(operation.path);
  if (!collection) return collection.error();
  Result<Outcome> outcome = begin_read(operation, collection->get(), snapshot->revision());
  if (!outcome || outcome->not_modified) return outcome;

  auto listing = std::make_shared<Listing>(
      store::RangeScan(std::move(snapshot), operation.path, operation.interval));
  Result<Source::Slice> first = listing->next();
  if (!first) return first.error();
  outcome->json = std::move(first->bytes);
  if (!first->last) outcome->rest = std::move(listing);
  return outcome;
}

std::optional<Provisional> Executor::commit(const Write& write, bool may_wait) const {
  Result<Outcome> result;
  const auto prepare = [&](store::Draft& draft) -> Status {
    result = write.prepare(draft);
    if (!result) return result.error();
    return {};
  };
  std::optional<store::Receipt> receipt =
      may_wait ? store_.write(prepare) : store_.try_write(prepare);
  if (!receipt) return std::nullopt;
  if (!receipt->status) return Provisional{receipt->status.error(), std::move(*receipt)};
  result->revision = receipt->revision;
  if (receipt->committed && result->last_change) result->last_change = receipt->revision;
  return Provisional{std::move(result), std::move(*receipt)};
}

}  // namespace owl::ops
