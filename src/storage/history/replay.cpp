#include "storage/history/replay.hpp"

#include <algorithm>

#include "base/request_context.hpp"
#include "base/source.hpp"

namespace owl::history {
namespace {

// Where this many wanted commits are at least a quarter of the log, reading on is cheaper than
// looking each one up.
constexpr std::size_t dense_run = 32;

}  // namespace

Replay::Replay(HistoryReader& reader, std::vector<journal::PathRange> ranges, store::Revision after,
               store::Revision through)
    : reader_(reader), search_{std::move(ranges), after, through} {
  if (search_.ranges.empty()) search_.after = through;
}

Result<bool> Replay::can_start(HistoryReader& reader, store::Revision after,
                               store::Revision through) {
  if (after >= through) return after == through;
  if (const store::Revision start = reader.history_start(); after <= start) return after == start;
  return reader.has_commit(after);
}

Status Replay::advance(const Visit& visit) {
  if (done()) return {};
  const std::size_t slice_end = reader_.spent() + Source::slice_bytes;
  Status status = unread_.empty() ? search_index(visit) : Status();
  while (status && !is_stopped_ && !unread_.empty() && reader_.spent() < slice_end)
    status = visit_next_found(visit);
  return status;
}

Status Replay::search_index(const Visit& visit) {
  const store::Revision after = search_.after;
  const Result<std::vector<store::Revision>> found = reader_.find_changes(search_);
  if (!found) return found.error();
  if (after < reader_.history_start()) return journal::history_gone();
  unread_.assign(found->begin(), found->end());
  // A pass over the stored index of a large collection can cost more than a short log. So until the
  // pass ends, the two take turns, and the replay costs at most twice the cheaper one.
  return search_.after == after ? visit_log_after(after, visit) : Status();
}

Status Replay::visit_next_found(const Visit& visit) {
  const store::Revision next = unread_.front();
  if (may_block() && unread_.size() > dense_run && unread_[dense_run] - next <= 4 * dense_run)
    return visit_log_after(next - 1, visit);
  const Result<store::CommitRef> commit = reader_.commit_at(next);
  if (!commit) return commit.error();
  if (!*commit) return journal::history_gone();
  return visit_one(**commit, visit);
}

// Visits a slice of the log, whatever its commits change.
Status Replay::visit_log_after(store::Revision after, const Visit& visit) {
  const Result<store::Batch> batch = reader_.read(after, Source::slice_bytes);
  if (!batch) return batch.error();
  if (batch->empty()) return journal::history_gone();
  for (const store::CommitRef& commit : *batch) {
    if (Status visited = visit_one(*commit, visit); !visited) return visited;
  }
  return {};
}

Status Replay::visit_one(const store::Commit& commit, const Visit& visit) {
  if (commit.revision <= search_.through && !is_stopped_) {
    if (Status visited = visit(commit); !visited) return visited;
  }
  while (!unread_.empty() && unread_.front() <= commit.revision) unread_.pop_front();
  search_.after = std::max(search_.after, commit.revision);
  return {};
}

}  // namespace owl::history
