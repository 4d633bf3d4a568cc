#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "storage/journal/journal.hpp"

namespace owl::history {

// Reads a journal for one request, and keeps count of the cost. On an event loop its calls fail
// with `would_block()` once the request has read more than a little, and anywhere they fail once
// the client has left. Otherwise they are those of Journal. Thread safety: one thread at a time.
// The journal must outlive it.
class HistoryReader {
 public:
  explicit HistoryReader(const journal::Journal& journal) : journal_(&journal) {}

  store::Revision history_start() const { return journal_->history_start(); }
  std::optional<Timestamp> history_start_time() const { return journal_->history_start_time(); }
  Result<store::Batch> read(store::Revision after, std::size_t bytes);
  Result<store::CommitRef> commit_at(store::Revision revision);
  Result<bool> has_commit(store::Revision revision);
  Result<store::Revision> revision_before(Timestamp time);
  Result<std::optional<journal::HistoryEntry>> find_entry(const journal::HistoryQuery& query);
  Result<std::vector<store::Revision>> find_changes(journal::ChangeSearch& search);

  // Counts other work that the request does, as the bytes of history that cost as much to read.
  Status spend(std::size_t bytes);
  std::size_t spent() const { return spent_; }

 private:
  const journal::Journal* journal_;
  std::size_t spent_ = 0;
};

}  // namespace owl::history
