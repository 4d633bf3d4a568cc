#include "engine/operations/executor.hpp"

#include "engine/operations/fresh_name.hpp"
#include "engine/operations/index_changes.hpp"
#include "engine/operations/past.hpp"
#include "engine/operations/reads.hpp"
#include "engine/operations/transaction.hpp"

namespace owl::ops {
namespace {

// Each operation of a patch may pass over the whole document: the limit on their sizes multiplied.
constexpr std::size_t heavy_patch_work = 16 << 20;

bool is_heavy(const Operation& operation, const store::Store& store) {
  const std::size_t body_bytes = operation.body.bytes.size();
  if (operation.verb == Verb::transact || operation.needs_history() || operation.body.gzip ||
      body_bytes > heavy_bytes) {
    return true;
  }
  if (operation.verb != Verb::patch) return false;
  const store::VersionRef target = store.find(operation.path).version;
  const std::size_t document_bytes = body_bytes + (target ? target->text().size() : 0);
  return document_bytes > heavy_bytes || document_bytes * body_bytes > heavy_patch_work;
}

}  // namespace

std::optional<Provisional> execute(const Operation& operation, const Context& context,
                                   Patience patience) {
  if (patience == Patience::none && is_heavy(operation, context.store)) return std::nullopt;
  if (operation.needs_history()) return consult_history(operation, context);
  if (operation.is_read()) return Provisional{read(operation, context.store, context.indexes)};
  if (operation.verb == Verb::add_index || operation.verb == Verb::drop_index) {
    return commit(context, patience, [&](store::Draft& draft) {
      return change_index(operation, draft, context.store, context.indexes);
    });
  }
  if (operation.verb == Verb::transact) {
    const Result<Transaction> transaction = Transaction::parse(operation, context.requirements);
    if (!transaction) return Provisional{transaction.error()};
    return commit(context, patience,
                  [&](store::Draft& draft) { return transaction->prepare(draft); });
  }
  const store::Path& path = operation.path;
  const Write write(operation,
                    operation.verb == Verb::post ? path.child(fresh_name(context.clock)) : path,
                    context.requirements);
  return commit(context, patience, [&](store::Draft& draft) { return write.prepare(draft); });
}

}  // namespace owl::ops
