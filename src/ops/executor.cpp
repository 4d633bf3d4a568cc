#include "ops/executor.hpp"

#include "ops/fresh_name.hpp"
#include "ops/index_changes.hpp"
#include "ops/reads.hpp"
#include "ops/transaction.hpp"

namespace owl::ops {
namespace {

// Parsing, checking and printing this much takes about half a millisecond.
constexpr std::size_t heavy_bytes = 64 << 10;
// Each operation of a patch may pass over the whole document: the limit on their sizes multiplied.
constexpr std::size_t heavy_patch_work = 16 << 20;

// `draft_outcome` drafts the changes, and says what they will have meant.
template <class DraftOutcome>
std::optional<Provisional> commit(store::Store& store, const Clock& clock, bool may_wait,
                                  DraftOutcome draft_outcome) {
  Result<Outcome> result;
  const auto prepare = [&](store::Draft& draft) -> Status {
    result = draft_outcome(draft);
    if (!result) return result.error();
    return {};
  };
  std::optional<store::Receipt> receipt =
      may_wait ? store.write(prepare) : store.try_write(prepare);
  if (!receipt) return std::nullopt;
  if (!receipt->status) return Provisional{receipt->status.error(), std::move(*receipt)};
  result->revision = receipt->revision;
  if (receipt->committed && result->last_change) result->last_change = receipt->revision;
  result->time = receipt->committed ? receipt->awaits->time : clock.now();
  return Provisional{std::move(result), std::move(*receipt)};
}

}  // namespace

bool Executor::is_heavy(const Operation& operation) const {
  const std::size_t body_bytes = operation.body.bytes.size();
  if (operation.verb == Verb::transact || operation.body.gzip || body_bytes > heavy_bytes)
    return true;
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
  if (operation.is_read()) return Provisional{read(operation, store_, indexes_)};
  if (operation.verb == Verb::add_index || operation.verb == Verb::drop_index) {
    return commit(store_, clock_, may_wait, [&](store::Draft& draft) {
      return change_index(operation, draft, store_, indexes_);
    });
  }
  if (operation.verb == Verb::transact) {
    const Result<Transaction> transaction = Transaction::parse(operation, rules_);
    if (!transaction) return Provisional{transaction.error()};
    return commit(store_, clock_, may_wait,
                  [&](store::Draft& draft) { return transaction->prepare(draft); });
  }
  const store::Path& path = operation.path;
  const Write write(operation, operation.verb == Verb::post ? path.child(fresh_name(clock_)) : path,
                    rules_);
  return commit(store_, clock_, may_wait,
                [&](store::Draft& draft) { return write.prepare(draft); });
}

}  // namespace owl::ops
