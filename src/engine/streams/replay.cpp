#include "engine/streams/replay.hpp"

#include "base/source.hpp"

namespace owl::streams {

Result<bool> Replay::can_start(const journal::Journal& journal, store::Revision after,
                               store::Revision through) {
  if (after >= through) return after == through;
  if (const store::Revision start = journal.history_start(); after <= start) return after == start;
  const Result<store::CommitRef> commit = journal.commit_at(after);
  if (!commit) return commit.error();
  return *commit != nullptr;
}

Status Replay::advance(const Visit& visit) {
  if (done()) return {};
  const Result<store::Batch> batch = journal_.read(position_, Source::slice_bytes);
  if (!batch) return batch.error();
  if (batch->empty()) return journal::history_gone();
  for (const store::CommitRef& commit : *batch) {
    position_ = commit->revision;
    if (position_ > through_) break;
    if (Status visited = visit(*commit); !visited) return visited;
  }
  return {};
}

}  // namespace owl::streams
