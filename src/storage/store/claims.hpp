#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <map>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "index/work_slice.hpp"
#include "storage/store/path.hpp"
#include "storage/store/version.hpp"

namespace owl::store {

// A document takes a key that only one may have. The store gives keys no meaning.
struct Claim {
  // Roughly the memory that it holds in a ClaimTable.
  std::size_t weight() const { return 192 + key.size() + document.key().size(); }

  std::string key;
  Path document;
};

// Who last claimed each key, among the commits that some snapshot cannot see.
//
// An index hears of a commit only when that is published, so a writer who looks for a key's holder
// there asks here too. The sequencer then finds the writer's draft stale if the key has been
// claimed since. Nothing here is stored, and a claim is never released: its document may have lost
// the key. Thread safety: any thread may call any method, but only the sequencer adds and
// invalidates. The lock is held for one claim at a time.
class ClaimTable {
 public:
  // Counts the calls of `add` and `invalidate` that have finished.
  using Epoch = std::uint64_t;

  Epoch epoch() const { return epoch_.load(); }
  std::optional<Path> claimant_of(std::string_view key) const;
  // Whether, since that epoch, none of the keys has been claimed and no commit has been aborted.
  bool are_untaken(std::span<const Claim> claims, Epoch since) const;
  // Whether it has heard the claims of every commit after this revision.
  bool covers(Revision after) const { return unheard_through_.load() <= after; }
  std::size_t size() const;

  // For a commit that has just been linked. The keys are distinct.
  void add(std::span<const Claim> claims, Revision revision);
  // Commits have been linked that came without their claims.
  void note_unheard(Revision through) { unheard_through_ = through; }
  // Every pending commit has been aborted.
  void invalidate();
  // Drops a slice of the claims up to the horizon. Returns whether more could be dropped.
  bool forget(Revision horizon, index::WorkSlice& slice);

 private:
  struct Claimant {
    Path document;
    Epoch epoch = 0;
  };
  using Claimants = std::map<std::string, Claimant, std::less<>>;

  struct Added {
    Claimants::iterator entry;  // Only the last claim of a key erases this.
    Epoch epoch;
    Revision revision;
  };

  std::atomic<Epoch> epoch_ = 0;
  std::atomic<Epoch> invalidated_at_ = 0;
  std::atomic<Revision> unheard_through_ = 0;

  mutable std::mutex mutex_;
  Claimants claimants_;
  std::deque<Added> added_;  // Oldest first.
};

}  // namespace owl::store
