#pragma once

#include <cstddef>
#include <cstdint>
#include <mutex>
#include <optional>
#include <vector>

#include "base/result.hpp"
#include "storage/journal/change_search.hpp"
#include "storage/journal/history_index.hpp"
#include "storage/store/commit.hpp"
#include "storage/store/write_gate.hpp"

namespace owl::journal {

// An event loop reads no larger record of history: decoding one can take half a millisecond.
inline constexpr std::size_t largest_record_on_a_loop = 128 << 10;

// Where commits go between their sequencing and their publication, and where they are kept as
// history.
//
// An event loop may read history too. What is not in memory, or is large, then fails with
// `would_block()`. Reads add the changes that they examine to the request's profile.
// Thread safety: one thread at a time may append; alongside it any thread may do the rest.
class Journal : public store::WriteGate {
 public:
  // In a cluster, the term in which this node leads: a number that changes whenever the right to
  // write changes hands. It is 0 on a follower, and for a journal that is not shared.
  virtual std::uint64_t term() const { return 0; }

  // Fails while a cluster has a node of a release that knows no definitions or accounts.
  virtual Status check_all_upgraded() const { return {}; }

  // Whether `append` waits for I/O, and so must be called off the event loops.
  virtual bool blocks() const = 0;
  // Fails, with the cause, while appends would.
  virtual Status health() const = 0;
  // The same, but it also fails once damage has been found, which refuses no append.
  virtual Status readiness() const { return health(); }

  // Keeps the whole batch, as lastingly as this journal can. Revisions ascend, but may skip.
  // It fails with Errc::storage_refused if no trace of the batch can ever be found, and otherwise
  // with Errc::outcome_unknown. Either way, once a later append succeeds the batch is gone for
  // good.
  virtual Status append(const store::Batch& batch) = 0;

  // History holds every commit after this revision.
  virtual store::Revision history_start() const = 0;
  // No commit up to the start of history is later than this. Read it after `history_start()`, and
  // use it only if that is then still the same. Nullopt if it is unknown.
  virtual std::optional<Timestamp> history_start_time() const { return std::nullopt; }
  // The next commits after a revision, about `bytes` of them; none only at the end of history.
  // Fails with Errc::gone if `after` is before the start of history.
  virtual Result<store::Batch> read(store::Revision after, std::size_t bytes) const = 0;
  // A revision from which to read, so as to meet every commit in history made at or after `time`.
  // A few earlier ones may come first.
  virtual Result<store::Revision> revision_before(Timestamp time) const = 0;
  // It finds every entry in history, and may find some that are older.
  virtual Result<std::optional<HistoryEntry>> find_entry(const HistoryQuery& query) const = 0;
  // One short step of a search. It moves `search.after` on, and gives the matching commits that it
  // passed, in order. A pass over the stored index takes several steps, of which only the last
  // moves. Commits may be missing if history no longer starts at or before the old `search.after`.
  virtual Result<std::vector<store::Revision>> find_changes(ChangeSearch& search) const = 0;
  // Whether `commit_at` would find one. It seldom has to read the log.
  virtual Result<bool> has_commit(store::Revision revision) const = 0;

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
