#pragma once

#include <list>
#include <vector>

#include "engine/rules/dependency.hpp"
#include "storage/journal/change_search.hpp"
#include "storage/store/store.hpp"

namespace owl::streams {

// Where in the tree the commits after a revision can change some dependencies. What the store knows
// to be unchanged since then is left out.
class DependencyRanges {
 public:
  DependencyRanges(const store::Store& store, const rules::Dependencies& dependencies,
                   store::Revision after);
  DependencyRanges(const DependencyRanges&) = delete;
  DependencyRanges& operator=(const DependencyRanges&) = delete;

  // They point into this object.
  const std::vector<journal::PathRange>& ranges() const { return ranges_; }

 private:
  std::list<store::Path> paths_;
  std::vector<journal::PathRange> ranges_;
};

}  // namespace owl::streams
