#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <functional>
#include <string_view>

#include "storage/store/draft.hpp"

namespace owl::store {

// Counts changes to the newest versions.
using Generation = std::uint64_t;

// A summary of what commits have changed, by the hash of each path. It proves most drafts current
// without a second search of the tree.
// Thread safety: any thread may call `generation`. The sequencer's lock guards the rest.
class RecentChanges {
 public:
  Generation generation() const { return generation_.load(); }

  // Each of these is called once the tree has changed.
  void note(const Commit& commit) {
    const auto erases = [](const Change& change) { return change.action == Action::erase; };
    if (commit.changes.size() > most_changes_hashed ||
        std::ranges::any_of(commit.changes, erases)) {
      note_wide_change();
      return;
    }
    const Generation now = ++generation_;
    for (const Change& change : commit.changes) last_change_[slot_of(change.path)] = now;
  }
  void note_wide_change() { last_wide_change_ = ++generation_; }

  // If not, no resource has gone since then, and no list of children either.
  bool has_wide_change_since(Generation since) const { return last_wide_change_ > since; }
  // If not, a draft that began at this generation is current.
  bool may_affect(const Draft& draft, Generation since) const {
    if (since == generation()) return false;
    if (has_wide_change_since(since) || !draft.range_reads().empty() ||
        !draft.subtree_reads().empty())
      return true;
    return std::ranges::any_of(draft.reads(), [&](const Draft::Read& read) {
      return last_change_[slot_of(read.path)] > since;
    });
  }

 private:
  static constexpr std::size_t slots = 512;
  static constexpr std::size_t most_changes_hashed = 16;

  static std::size_t slot_of(const Path& path) {
    return std::hash<std::string_view>()(path.key()) % slots;
  }

  std::atomic<Generation> generation_ = 0;
  Generation last_wide_change_ = 0;
  std::array<Generation, slots> last_change_{};
};

}  // namespace owl::store
