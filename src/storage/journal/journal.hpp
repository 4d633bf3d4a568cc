#pragma once

#include <cstddef>
#include <cstdint>
#include <mutex>
#include <optional>

#include "base/result.hpp"
#include "storage/journal/history_index.hpp"
#include "storage/store/commit.hpp"
#include "storage/store/write_gate.hpp"

namespace owl::journal {

// Where commits go between their sequencing and their publication, and where they are kept as
// history. Thread safety: one thread at a time may append; alongside it any thread may do the rest.
class Journal : public store::WriteGate {
 public:
  // In a cluster, the term in which this node leads: a number that changes whenever the right to
  // write changes hands. It is 0 on a follower, and for a journal that is not shared.
  virtual std::uint64_t term() const { return 0; }

  // Whether its methods wait for I/O, and so must be called off the event loops. `health` never
  // does.
  virtual bool blocks() const = 0;
  // Fails, with the cause, while appends would.
  virtual Status health() const = 0;

  // Keeps the whole batch, as lastingly as this journal can. Revisions ascend, but may skip.
  // It fails with Errc::storage_refused if no trace of the batch can ever be found, and otherwise
  // with Errc::outcome_unknown. Either way, once a later append succeeds the batch is gone for
  // good.
  virtual Status append(const store::Batch& batch) = 0;

  // History holds every commit after this revision.
  virtual store::Revision history_start() const = 0;
  // The next commits after a revision, about `bytes` of them; none only at the end of history.
  // Fails with Errc::gone if `after` is before the start of history.
  virtual Result<store::Batch> read(store::Revision after, std::size_t bytes) const = 0;
  // A revision from which to read, so as to meet every commit in history made at or after `time`.
  // A few earlier ones may come first.
  virtual Result<store::Revision> revision_before(Timestamp time) const = 0;
  // It finds every mark in history, and may find some that are older. Even in memory it can take
  // long, so it is not for an event loop.
  virtual Result<std::optional<HistoryEntry>> find_entry(const HistoryQuery& query) const = 0;

  // Null if history does not have it.
  Result<store::CommitRef> commit_at(store::Revision revision) const;

 private:
  // The last wide commit that was asked for, since its changes tend to be asked for one by one.
  mutable std::mutex wide_mutex_;
  mutable store::CommitRef wide_commit_;
};

inline Error history_gone() {
  return {Errc::gone, "History no longer reaches that revision"};
}

}  // namespace owl::journal
