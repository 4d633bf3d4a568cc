#include "engine/operations/executor.hpp"

#include "engine/operations/definition_operations.hpp"
#include "engine/operations/fresh_name.hpp"
#include "engine/operations/history_reads.hpp"
#include "engine/operations/index_changes.hpp"
#include "engine/operations/past_reads.hpp"
#include "engine/operations/reads.hpp"
#include "engine/operations/rights.hpp"
#include "engine/operations/transaction.hpp"

namespace owl::ops {
namespace {

bool has_heavy_body(const Operation& operation) {
  return operation.body.gzip || operation.body.bytes.size() > heavy_bytes;
}

Provisional transact(const Operation& operation, const Context& context) {
  const Result<Transaction> transaction = Transaction::parse(operation, context.requirements);
  if (!transaction) return {transaction.error()};
  return commit(context,
                [&](store::Draft& draft) { return transaction->prepare(draft, context.store); });
}

Provisional write_one(const Operation& operation, const Context& context) {
  const store::Path& path = operation.path;
  const Write write(operation,
                    operation.verb == Verb::post ? path.child(fresh_name(context.clock)) : path,
                    context.requirements);
  return commit(context, [&](store::Draft& draft) {
    LoopAllowance allowance;
    return write.prepare(draft, allowance);
  });
}

}  // namespace

Provisional execute(const Operation& operation, const Context& context) {
  if (!may_block() && has_heavy_body(operation)) return {would_block()};
  if (operation.at) {
    const Result<Operation> resolved = with_version_for_time(operation, context);
    return resolved ? execute(*resolved, context) : Provisional{resolved.error()};
  }
  if (operation.verb == Verb::put_definition) return put_definition(operation, context);
  if (operation.verb == Verb::get_definition || operation.verb == Verb::list_definitions)
    return {read_definition(operation, context)};
  if (operation.verb == Verb::explain_rights) return {explain_rights(operation, context.store)};
  if (operation.needs_history()) return consult_history(operation, context);
  if (operation.is_read()) return {read(operation, context.store, context.indexes)};
  if (operation.verb == Verb::add_index || operation.verb == Verb::drop_index)
    return change_index(operation, context);
  if (operation.verb == Verb::transact) return transact(operation, context);
  return write_one(operation, context);
}

}  // namespace owl::ops
