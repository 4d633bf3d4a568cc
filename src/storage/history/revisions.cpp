#include "storage/history/revisions.hpp"

#include <algorithm>

namespace owl::history {

Result<bool> precedes_all_commits(HistoryReader& reader, store::Revision revision) {
  const store::Revision start = reader.history_start();
  if (start != 0) return revision == start;
  const Result<store::Batch> first = reader.read(0, 1);
  if (!first) return first.error();
  return first->empty() || revision < first->front()->revision;
}

Result<bool> reaches(HistoryReader& reader, store::Revision revision) {
  Result<bool> has_commit = reader.has_commit(revision);
  return !has_commit || *has_commit ? has_commit : precedes_all_commits(reader, revision);
}

Result<store::Revision> revision_at(HistoryReader& reader, Timestamp time, store::Revision newest) {
  constexpr std::size_t bytes_at_a_time = 2 << 10;
  const Result<store::Revision> before = reader.revision_before(time + 1);
  if (!before) return before.error();
  store::Revision found = std::min(*before, newest);
  for (bool has_passed = false; !has_passed && found < newest;) {
    const Result<store::Batch> batch = reader.read(found, bytes_at_a_time);
    if (!batch) return batch.error();
    has_passed = batch->empty();
    for (const store::CommitRef& commit : *batch) {
      has_passed = commit->time > time || commit->revision > newest;
      if (has_passed) break;
      found = commit->revision;
    }
  }
  const store::Revision start = reader.history_start();
  if (found > start || start == 0) return found;

  // No commit that history has is that old.
  const std::optional<Timestamp> start_time = reader.history_start_time();
  if (start_time && *start_time <= time && found == reader.history_start()) return found;
  return Error{Errc::gone, "History does not reach back to that time"};
}

}  // namespace owl::history
