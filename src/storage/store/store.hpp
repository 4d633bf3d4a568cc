#pragma once

#include <chrono>
#include <cstddef>
#include <limits>
#include <memory>
#include <optional>

#include "base/clock.hpp"
#include "base/result.hpp"
#include "storage/store/commit.hpp"
#include "storage/store/draft.hpp"
#include "storage/store/limits.hpp"
#include "storage/store/reclaimer.hpp"
#include "storage/store/sequenced.hpp"
#include "storage/store/sequencer.hpp"
#include "storage/store/snapshot.hpp"
#include "storage/store/tree.hpp"

namespace owl::store {

// All data, and the one path by which it changes: prepare, sequence, journal, publish, reclaim.
// The Tree holds the versions, the Sequencer orders commits, and the Reclaimer frees old versions.
// With a data directory, the TextCache keeps only some of the documents' texts in memory.
//
// Thread safety: any thread may read, write and reclaim. One thread at a time is the publisher,
// which takes pending commits to the journal.
// Invariant: a reader sees exactly the commits up to one visible revision.
class Store {
 public:
  using Prepare = store::Prepare;

  template <class Ref>
  struct At {
    Ref version;        // Null if the resource does not exist.
    Revision revision;  // At which it was read.
  };
  using Found = At<HeaderRef>;
  using Loaded = At<VersionRef>;

  // Revisions start from the clock in microseconds, above those of any earlier run.
  explicit Store(const Clock& clock, const Limits& limits = {});

  // Recovery, before any other use. Each change keeps the revision and times of its version.
  // Returns false if the change does not fit what is there, which means that its source is damaged.
  bool restore(const Change& change);
  // For a resource that is new to it, and whose text is on disk.
  bool restore(const Path& path, const VersionHeader& stub) { return tree_.restore(path, stub); }
  // Ends recovery: the revision and the time of the last commit.
  void resume_from(Revision revision, Timestamp time);
  // If it has never had a commit, numbers its first by the clock, as a store in memory does. A
  // cursor or tag from a directory that this one replaces then matches nothing here.
  void start_from_clock_if_new();
  // For a journal that has other writers, before any write. It must last until the final one.
  void attach(const WriteGate& journal) { sequencer_.attach(journal); }

  // Reading.
  Revision visible_revision() const { return window_.visible(); }
  // No snapshot can read below this revision any more.
  Revision horizon() const { return window_.horizon(); }
  // Moves the horizon as far as the snapshots allow, and returns it.
  Revision advance_horizon() const { return window_.advance_horizon(0); }
  TextCache& texts() const { return tree_.texts(); }
  const ClaimTable& claims() const { return tree_.claims(); }
  std::size_t data_bytes() const { return tree_.bytes(); }
  // For an index that counts towards the limit on data. The amount may be negative.
  void charge(std::ptrdiff_t bytes) const { tree_.charge(bytes); }
  bool is_full() const { return limits_.data_bytes && data_bytes() > *limits_.data_bytes; }
  // One resource, at the visible revision. It takes no lock.
  Found find(const Path& path) const;
  // The same with its text. On an event loop, a text that is not cached gives `would_block()`.
  Result<Loaded> load(const Path& path) const;
  std::shared_ptr<const Snapshot> snapshot() const;
  // Returns the Result of `read(reader, revision)`, for a few reads at the visible revision. It
  // takes a snapshot, and calls `read` again, only if a commit has freed a version meanwhile.
  template <class Read>
  auto read_present(Read read) const {
    const UnpinnedReader unpinned(tree_, window_);
    auto result = read(unpinned, unpinned.revision());
    if (result || result.error().code != Errc::gone) return result;
    const auto pinned = snapshot();
    return read(*pinned, pinned->revision());
  }
  // True only if the resource exists, and no visible commit after the revision has changed it or
  // anything below it. It may be false even so: after a failed commit, or across a restart.
  bool is_unchanged_since(const Path& path, Revision revision) const;

  // Commits what `prepare` drafts, as if no other commit ran meanwhile. It may wait for another
  // writer, or for the current user's earlier commits. It gives up if the request is cancelled.
  Receipt write(const Prepare& prepare) { return sequencer_.write(prepare); }
  // The same for an event loop: nullopt, with nothing changed, if it would wait or take long.
  // That is always so for a draft of over Proposal::most_steps_under_lock reads and changes.
  std::optional<Receipt> try_write(const Prepare& prepare) { return sequencer_.try_write(prepare); }
  // Makes pending, as they are, those of another store's commits that this one lacks. Nothing may
  // be pending, and the journal must be taking no writes. It may wait.
  Receipt adopt(const Batch& commits) { return sequencer_.adopt(commits); }
  // Covers every write that the journal's gate has let through so far. It may wait.
  Receipt last_pending() { return sequencer_.last_pending(); }
  // Waits until a pending commit is visible or aborted. It fails if the request is cancelled, and
  // with `would_block()` on an event loop.
  Status await(Revision revision) { return sequencer_.await(revision); }

  // For the publisher. None of these waits for a writer.
  // The commits that are not yet visible, oldest first.
  Batch pending() const { return sequencer_.pending(); }
  // The first of those, up to Limits::batch_bytes: small commits do not wait for a later large one.
  Batch next_batch() const { return sequencer_.next_batch(); }
  // Makes the pending commits up to a revision visible. An empty commit has the revision of the one
  // before it, so the publisher of a shared journal also says how many it took.
  // Returns whether any commit is still pending.
  bool publish(Revision through, std::size_t most = std::numeric_limits<std::size_t>::max()) {
    return sequencer_.publish(through, most);
  }
  // Aborts every pending commit, since each may build on the one before. Those up to
  // `failed_through` fail with `cause`; the rest never reached the journal, and are refused.
  // It unlinks one slice of them, and leaves the rest to `reclaim` or the next `write`.
  void abort_pending(const Error& cause, Revision failed_through) {
    sequencer_.abort_pending(cause, failed_through);
  }
  // The present, or the time of the oldest pending commit: no commit to come is earlier.
  Timestamp settled_time() { return sequencer_.settled_time(); }

  // Whether `reclaim` has work, now or once some readers have finished. It takes no lock.
  bool has_garbage() const;
  // Frees what no reader needs, for about half a millisecond at most. Returns whether more could
  // be freed at once.
  bool reclaim();

  // The threads that are waiting for their turn to write.
  std::size_t waiting_writers() const { return sequencer_.waiting_writers(); }
  // For benchmarks: how long writers and the publisher have held the sequencer's lock in all.
  // The first call starts the count, which then costs two clock reads for each locking.
  std::chrono::nanoseconds serial_time() const { return sequencer_.time_locked(); }

 private:
  const Clock& clock_;
  const Limits limits_;
  Tree tree_;
  mutable ReadWindow window_;
  Reclaimer reclaimer_{tree_, window_, limits_.retained_bytes};
  Sequencer sequencer_{tree_, window_, reclaimer_, clock_, limits_};
};

}  // namespace owl::store
