#pragma once

#include <atomic>
#include <cstddef>
#include <deque>
#include <functional>
#include <limits>
#include <memory>
#include <mutex>
#include <optional>
#include <set>

#include "base/clock.hpp"
#include "base/result.hpp"
#include "storage/store/commit.hpp"
#include "storage/store/draft.hpp"
#include "storage/store/reclaimer.hpp"
#include "storage/store/sequenced.hpp"
#include "storage/store/snapshot.hpp"
#include "storage/store/tree.hpp"

namespace owl::store {

Error not_leading();

// The answer to a write. It may be given out only once `awaits` is visible.
struct Receipt {
  Status status;
  Revision revision = 0;  // The commit's; or the newest, if there was nothing to commit.
  Ticket awaits;          // The commit, or the last pending one that a refusal may rest on.
  bool committed = false;

  // For the publisher: whether `awaits` has met its fate, and the error if that was failure.
  bool is_settled() const { return awaits == nullptr || awaits->fate.has_value(); }
  std::optional<Error> storage_error() const;
};

struct Limits {
  std::size_t pending_bytes = 256 << 20;   // Of commits that wait for the journal.
  std::size_t retained_bytes = 256 << 20;  // Of commits since the oldest snapshot.
  std::optional<std::size_t> data_bytes;   // Of all resources, as the tree counts them.
};

// All data, and the one path by which it changes: prepare, sequence, journal, publish.
//
// Thread safety: any thread may read and write. One thread at a time is the publisher, which
// takes pending commits to the journal and calls the methods in the last group.
// Invariant: a reader sees exactly the commits up to one visible revision.
class Store {
 public:
  // Fills a draft, or refuses. It may run more than once, and must change nothing else.
  using Prepare = std::function<Status(Draft&)>;

  struct Found {
    VersionRef version;  // Null if the resource does not exist.
    Revision revision;   // At which it was read.
  };

  // Revisions start from the clock in microseconds, above those of any earlier run.
  explicit Store(const Clock& clock, const Limits& limits = {});

  // Recovery, before any other use. Each change keeps the revision and times of its version.
  // Returns false if the change does not fit what is there, which means that its source is damaged.
  bool restore(const Change& change);
  // Ends recovery: the revision and the time of the last commit.
  void resume_from(Revision revision, Timestamp time);
  // If it has never had a commit, numbers its first by the clock, as a store in memory does. A
  // cursor or tag from a directory that this one replaces then matches nothing here.
  void start_from_clock_if_new();

  // In a cluster, before any other use: it then takes writes only during a term. A write that
  // changes nothing becomes a *probe*, a pending commit without changes or a revision of its own,
  // so that the journal can prove that its answer is not stale.
  void replicate() { is_replicated_ = true; }
  bool is_replicated() const { return is_replicated_; }
  void lead(std::uint64_t term) { term_ = term; }
  void step_down();
  std::uint64_t term() const { return term_.load(); }  // 0 outside a term.
  bool takes_writes() const { return !is_replicated_ || term() != 0; }
  // Outside a term: makes pending, as they are, those of the leader's commits that it lacks.
  Receipt adopt(const Batch& commits);
  Receipt last_pending() const;

  Revision visible_revision() const { return window_.visible(); }
  // No snapshot can read below this revision any more.
  Revision horizon() const { return window_.horizon(); }
  std::size_t data_bytes() const { return tree_.bytes(); }
  // One resource, at the visible revision. It takes no lock.
  Found find(const Path& path) const;
  std::shared_ptr<const Snapshot> snapshot() const;
  // True only if the resource exists, and no visible commit after the revision has changed it or
  // anything below it. It may be false even so: after a failed commit, or across a restart.
  bool is_unchanged_since(const Path& path, Revision revision) const;

  // Commits what `prepare` drafts, as if no other commit ran meanwhile.
  Receipt write(const Prepare& prepare);
  // The same, but gives up rather than wait for another writer, as an event loop must.
  std::optional<Receipt> try_write(const Prepare& prepare);

  // The commits that are not yet visible, oldest first.
  Batch pending() const;
  // Makes the pending commits up to a revision visible.
  // A later probe can have the same revision, so a publisher of probes says how many it took.
  void publish(Revision through, std::size_t most = std::numeric_limits<std::size_t>::max());
  // Takes back every pending commit, since each may build on the one before. Those up to
  // `failed_through` fail with `cause`; the rest never reached the journal, and are refused.
  void abort_pending(const Error& cause, Revision failed_through);
  // The present, or the time of the oldest pending commit: no commit to come is earlier.
  Timestamp settled_time();

  // Whether `reclaim` has work, now or once some readers have finished. It takes no lock.
  bool has_garbage() const { return reclaimer_.has_garbage() || index::has_lazy_frees(); }
  // Frees what no reader needs, for about half a millisecond at most. Returns whether more could
  // be freed at once. Any thread may call it, alongside the publisher.
  bool reclaim();

 private:
  Receipt sequence(Draft& draft, Status prepared);
  Status check_room_for(const std::vector<Change>& changes) const;
  Receipt probe(Status prepared);
  Timestamp next_time();

  const Clock& clock_;
  const Limits limits_;
  Tree tree_;
  mutable ReadWindow window_;
  Reclaimer reclaimer_{tree_, window_, limits_.retained_bytes};
  bool is_replicated_ = false;
  std::atomic<std::uint64_t> term_ = 0;

  std::mutex turn_;  // Held by the one writer that has a turn of its own.

  // The sequencer's lock guards linking, and the members of this group.
  mutable std::mutex sequencer_;
  std::deque<std::shared_ptr<Sequenced>> pending_;
  std::size_t pending_bytes_ = 0;
  std::set<Path> reserved_;  // For that writer.
  Revision last_revision_;
  Timestamp last_time_ = 0;
  // Counts changes to the newest versions. While it stands still, no draft can be stale.
  std::atomic<std::uint64_t> generation_ = 0;
};

}  // namespace owl::store
