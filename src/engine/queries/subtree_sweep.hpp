#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "storage/store/version.hpp"

namespace owl::queries {

// Clears an index of the documents that went with an ancestor, and so had no change of their own.
// One *pass* over the index's lists serves all the erasures that no snapshot precedes any more.
// Thread safety: any thread may `add`, and one at a time may call the rest.
class SubtreeSweep {
 public:
  // `place` is how the names in the erased subtree start. It ends with a slash.
  void add(std::string place, store::Revision erased_at);
  // When there is next work to do, as Index::Due.
  std::optional<store::Revision> due() const;

  // Starts a pass unless one is under way. Returns false if no erasure is ready for one.
  bool begin(store::Revision horizon);
  // Does a slice of the pass over one list, and returns whether that list is done. `place_of` gives
  // the text of an item that starts with its place. If that is the item's very start, the list
  // `is_by_place`, and only the erased parts of it are read.
  template <class List, class PlaceOf, class RevisionOf>
  bool sweep(std::size_t list_number, List& list, bool is_by_place, PlaceOf place_of,
             RevisionOf revision_of) {
    std::optional<std::string>& cursor = cursors_.at(list_number);
    for (std::size_t steps = 0; cursor && steps < steps_per_slice;) {
      const std::string from = *std::exchange(cursor, std::nullopt);
      list.scan(from, [&](std::string_view item, const auto& /*value*/) {
        const store::Revision erased_at = erasure_of(place_of(item));
        if (++steps >= steps_per_slice) {
          cursor = item;
        } else if (erased_at != 0) {
          list.remove_if(item, [&](auto now) { return std::invoke(revision_of, now) < erased_at; });
          return true;
        } else if (!is_by_place) {
          return true;
        } else if (const auto next = pass_.upper_bound(item); next != pass_.end()) {
          cursor = next->first;
        }
        return false;
      });
    }
    return !cursor;
  }
  void end() { pass_.clear(); }

 private:
  using Erasures = std::map<std::string, store::Revision, std::less<>>;  // By place.

  static constexpr std::size_t steps_per_slice = 4096;

  // The last of the pass's erasures that took this name, or 0.
  store::Revision erasure_of(std::string_view name) const;

  mutable std::mutex mutex_;
  std::multimap<store::Revision, std::string> waiting_;

  Erasures pass_;
  std::size_t longest_place_ = 0;
  std::array<std::optional<std::string>, 2> cursors_;  // Nullopt once a list is done.
};

}  // namespace owl::queries
