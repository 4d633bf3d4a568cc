#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "storage/journal/history_index.hpp"
#include "storage/store/interval.hpp"

// Finding, through the history index, the commits that changed some part of the tree.

namespace owl::journal {

enum class Reach : std::uint8_t { self, children, descendants };

// The changes of one kind to a path, to its children, or to everything below it.
// What it points to must outlive it.
struct PathRange {
  std::string_view key;  // Of the path. The root goes only with Reach::children.
  Reach reach = Reach::self;
  EntryKind kind = EntryKind::writes;
  const store::Interval* names = nullptr;  // If set, it limits the names directly below the path.

  bool includes(std::string_view other_key) const;
};

// A search for the commits that have a change in any of some ranges. It goes forward in steps.
struct ChangeSearch {
  // The stored index is in order of path, so a pass over it must end before its oldest match is
  // known. This is how far the pass has come.
  struct StoredPass {
    store::Revision through = 0;  // It looks for commits up to this one.
    std::size_t range = 0;
    std::string next_key;
    std::vector<store::Revision> found;
  };

  std::vector<PathRange> ranges;
  store::Revision after = 0;  // Commits up to here are dealt with. The caller may move it on too.
  store::Revision through = 0;
  StoredPass stored;
};

// Sorts revisions, and drops the repeats.
void make_ascending(std::vector<store::Revision>& revisions);

}  // namespace owl::journal
