#pragma once

#include <compare>
#include <string>
#include <vector>

#include "storage/store/proposal.hpp"

namespace owl::store {

// The paths and ranges that a write has read, and the keys that it claims, sorted for finding the
// writes that conflict with them. Thread safety: it never changes.
class ReadSet {
 public:
  // What the draft read, and all that `earlier` holds unless that is null.
  ReadSet(const Draft& draft, const ReadSet* earlier);

  // Whether the proposal's commit could make the write stale.
  bool conflicts_with(const Proposal& proposal) const;

 private:
  // The children of a resource whose names start with a prefix.
  struct Range {
    std::string parent;
    std::string prefix;

    bool contains(std::string_view parent_key, std::string_view name) const {
      return parent == parent_key && name.starts_with(prefix);
    }
    friend auto operator<=>(const Range&, const Range&) = default;
  };

  bool has_key_below(const Path& path) const;
  bool has_range_around(const Path& path) const;
  bool has_subtree_around(const Path& path) const;

  std::vector<std::string> keys_;  // The parent of each range is among them.
  std::vector<Range> ranges_;      // None contains another.
  std::vector<Path> subtrees_;
  std::vector<std::string> claimed_;
};

}  // namespace owl::store
