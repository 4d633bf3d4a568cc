#pragma once

#include <functional>
#include <memory>

#include "store/interval.hpp"
#include "store/snapshot.hpp"

namespace owl::store {

// Walks the documents at a path in one snapshot, a slice at a time: the one document, or those
// of a collection within an interval. Between slices it holds names, not nodes, so a slow reader
// keeps no epoch open.
class RangeScan {
 public:
  using Visit = std::function<void(const Path& path, const Version& document)>;

  RangeScan(std::shared_ptr<const Snapshot> snapshot, Path path, Interval interval);

  bool done() const { return done_; }
  // Visits the next documents in order of name: about `bytes` of them, and at least one if any
  // remain.
  Status advance(std::size_t bytes, const Visit& visit);

 private:
  std::shared_ptr<const Snapshot> snapshot_;
  Path path_;
  Interval remaining_;
  bool done_ = false;
};

}  // namespace owl::store
