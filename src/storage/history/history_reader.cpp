#include "storage/history/history_reader.hpp"

#include "base/request_context.hpp"

namespace owl::history {
namespace {

// Together these keep a request to about half a millisecond of an event loop.
constexpr std::size_t history_bytes_on_a_loop = 64 << 10;
constexpr std::size_t bytes_per_lookup = 512;     // In the index.
constexpr std::size_t bytes_per_log_seek = 1024;  // To find a commit, before it is decoded.

}  // namespace

Status HistoryReader::spend(std::size_t bytes) {
  if (RequestContext::current().is_cancelled()) return cancelled();
  spent_ += bytes;
  if (spent_ > history_bytes_on_a_loop && !may_block()) return would_block();
  return {};
}

Result<store::Batch> HistoryReader::read(store::Revision after, std::size_t bytes) {
  if (const Status allowed = spend(bytes_per_log_seek); !allowed) return allowed.error();
  Result<store::Batch> batch = journal_->read(after, bytes);
  if (!batch) return batch;
  for (const store::CommitRef& commit : *batch) {
    if (const Status allowed = spend(commit->weight()); !allowed) return allowed.error();
  }
  return batch;
}

Result<store::CommitRef> HistoryReader::commit_at(store::Revision revision) {
  if (const Status allowed = spend(bytes_per_log_seek); !allowed) return allowed.error();
  Result<store::CommitRef> commit = journal_->commit_at(revision);
  if (!commit || !*commit) return commit;
  if (const Status allowed = spend((*commit)->weight()); !allowed) return allowed.error();
  return commit;
}

Result<bool> HistoryReader::has_commit(store::Revision revision) {
  if (const Status allowed = spend(bytes_per_lookup); !allowed) return allowed.error();
  return journal_->has_commit(revision);
}

Result<store::Revision> HistoryReader::revision_before(Timestamp time) {
  if (const Status allowed = spend(bytes_per_lookup); !allowed) return allowed.error();
  return journal_->revision_before(time);
}

Result<std::optional<journal::HistoryEntry>> HistoryReader::find_entry(
    const journal::HistoryQuery& query) {
  if (const Status allowed = spend(bytes_per_lookup); !allowed) return allowed.error();
  ++RequestContext::current().profile().documents_examined;
  return journal_->find_entry(query);
}

Result<std::vector<store::Revision>> HistoryReader::find_changes(journal::ChangeSearch& search) {
  if (const Status allowed = spend(bytes_per_lookup * search.ranges.size()); !allowed)
    return allowed.error();
  return journal_->find_changes(search);
}

}  // namespace owl::history
