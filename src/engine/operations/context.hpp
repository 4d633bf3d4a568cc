#pragma once

#include <functional>
#include <optional>

#include "engine/operations/operation.hpp"
#include "engine/operations/writes.hpp"
#include "engine/queries/indexes.hpp"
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
};

// An answer that may be given out once its receipt is settled and good.
struct Provisional {
  Result<Outcome> result;
  store::Receipt receipt;
};

// Whether the thread may wait: for the disk, for another writer, or through long work.
enum class Patience : bool { none, may_wait };

// What another API asks of the store. It is tried on an event loop first, and gives nullopt if it
// needs more patience; it is then called again on a worker.
using Task = std::function<std::optional<Provisional>(const Context&, Patience)>;

// Commits what `draft_outcome` drafts, and fills in the revision and the time of the outcome that
// it gave. Nullopt only for want of patience.
template <class DraftOutcome>
std::optional<Provisional> commit(const Context& context, Patience patience,
                                  DraftOutcome draft_outcome) {
  Result<Outcome> result;
  const auto prepare = [&](store::Draft& draft) -> Status {
    result = draft_outcome(draft);
    if (!result) return result.error();
    return {};
  };
  std::optional<store::Receipt> receipt = patience == Patience::may_wait
                                              ? context.store.write(prepare)
                                              : context.store.try_write(prepare);
  if (!receipt) return std::nullopt;
  if (!receipt->status) return Provisional{receipt->status.error(), std::move(*receipt)};
  result->revision = receipt->revision;
  if (receipt->committed && result->last_change) result->last_change = receipt->revision;
  result->time = receipt->committed ? receipt->awaits->time : context.clock.now();
  return Provisional{std::move(result), std::move(*receipt)};
}

}  // namespace owl::ops
