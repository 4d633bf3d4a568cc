#pragma once

#include <functional>
#include <optional>

#include "base/request_context.hpp"
#include "engine/operations/operation.hpp"
#include "engine/operations/outcome.hpp"
#include "engine/operations/writes.hpp"
#include "engine/queries/indexes.hpp"
#include "engine/shares/storage_ledger.hpp"
#include "storage/journal/journal.hpp"
#include "storage/store/store.hpp"

namespace owl::ops {

// All that an operation works on.
struct Context {
  store::Store& store;
  const queries::Indexes& indexes;
  const journal::Journal& journal;
  const Clock& clock;
  Requirements requirements;
  shares::StorageLedger* ledger = nullptr;  // Null if users have no share of storage.
};

// An answer that the client may be given only once its receipt is settled and good.
struct Provisional {
  Result<Outcome> result;
  store::Receipt receipt;
};

// What another API asks of the store. It is tried on an event loop first. If it fails there with
// `would_block()`, it is called again on a worker.
using Task = std::function<Provisional(const Context&)>;

// Fills in the revision and the time, which are known only once the write has been sequenced.
void stamp(Outcome& outcome, const store::Receipt& receipt, const Clock& clock);

// Writes to the store, or gives nullopt if that needs a thread that may block. A write that passes
// the limit on memory first frees what has been deleted, and then tries once more. One that passes
// its user's share of storage, or breaks a unique index, is refused.
std::optional<store::Receipt> write_to(const Context& context,
                                       const store::Store::Prepare& prepare);

// Commits what `prepare` drafts. `prepare` returns a Result of one kind of outcome, and runs again
// after a conflict.
template <class Prepare>
Provisional commit(const Context& context, Prepare prepare) {
  Result<Outcome> result;
  const auto fill_draft = [&](store::Draft& draft) -> Status {
    auto prepared = prepare(draft);
    if (!prepared) return prepared.error();
    result = Outcome(std::move(*prepared));
    return {};
  };
  std::optional<store::Receipt> receipt = write_to(context, fill_draft);
  if (!receipt) return {would_block()};
  if (!receipt->status) return {receipt->status.error(), std::move(*receipt)};
  stamp(*result, *receipt, context.clock);
  return {std::move(result), std::move(*receipt)};
}

}  // namespace owl::ops
