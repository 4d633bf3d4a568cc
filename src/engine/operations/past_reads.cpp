#include "engine/operations/past_reads.hpp"

#include "storage/history/revisions.hpp"

namespace owl::ops {

Result<Operation> with_version_for_time(const Operation& operation, const Context& context) {
  history::HistoryReader reader(context.journal);
  const Result<store::Revision> revision =
      history::revision_at(reader, *operation.at, context.store.visible_revision());
  if (!revision) return revision.error();
  Operation resolved = operation;
  resolved.at.reset();
  resolved.version = *revision;
  return resolved;
}

Result<Outcome> read_past(const Operation& /*operation*/, const Context& /*context*/) {
  return invalid("version is for reading one document, and for mode=revert");
}

}  // namespace owl::ops
