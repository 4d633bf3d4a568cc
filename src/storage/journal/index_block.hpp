#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "storage/journal/change_search.hpp"

namespace owl::journal {

// An inverted index of a few thousand consecutive changes. A change is listed under the hash of its
// own path, of its parent as one of the children, and of each higher ancestor. Hashes only choose
// the lists to read: every match is checked against the change's real path.
//
// It is built as commits are appended, so adding a change is cheap: a new path allocates nothing.
// Thread safety: none.
class IndexBlock {
 public:
  // A PathRange with its hashes, which are the same in every block.
  struct Lookup {
    explicit Lookup(const PathRange& wanted);

    PathRange range;
    std::uint32_t near_hash = 0;             // Lists the path itself, or its children.
    std::optional<std::uint32_t> deep_hash;  // Lists what lies below its children.
  };

  IndexBlock();

  bool is_full() const;
  // The block must not be full.
  void add(const store::Commit& commit, std::uint32_t index);

  // These need a block that is not empty.
  LogPosition first() const { return changes_.front().position(); }
  LogPosition last() const { return changes_.back().position(); }
  Timestamp first_time() const { return changes_.front().time; }

  bool has_commit(store::Revision revision) const;
  // The last commit from before a time, which must be after `first_time()`.
  store::Revision last_commit_before(Timestamp time) const;
  // The nearest entry of a path. The lookup's reach is Reach::self.
  std::optional<HistoryEntry> find(const Lookup& lookup, Seek seek, LogPosition from) const;
  // Appends the revisions in (after, through] that have a change in the range, perhaps with
  // repeats. Returns how many changes it examined.
  std::size_t collect(const Lookup& lookup, store::Revision after, store::Revision through,
                      std::vector<store::Revision>& found) const;

 private:
  using ChangeNumber = std::uint16_t;  // An index into `changes_`.

  struct IndexedChange {
    store::Revision revision;
    Timestamp time;  // Of its commit.
    std::uint32_t index;
    std::uint32_t details;  // Where its action, path, time and user start in `details_`.

    LogPosition position() const { return {revision, index}; }
  };

  // One list, in a hash table with linear probing. Most lists have one change, and keep it here.
  struct Slot {
    std::uint32_t hash = 0;  // 0 if the slot is free.
    ChangeNumber only = 0;
    std::uint16_t list = 0;  // If there are more: 1 + an index into `lists_`.
  };

  std::size_t slot_of(std::uint32_t hash) const;
  void list_newest_under(std::uint32_t hash);
  std::span<const ChangeNumber> listed_under(std::uint32_t hash) const;
  bool is_in(const PathRange& range, ChangeNumber number) const;
  HistoryEntry entry_of(ChangeNumber number) const;

  std::vector<IndexedChange> changes_;
  std::string details_;
  std::vector<Slot> slots_;
  std::size_t used_slots_ = 0;
  std::vector<std::vector<ChangeNumber>> lists_;
};

}  // namespace owl::journal
