#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "storage/store/interval.hpp"
#include "storage/store/read_ahead.hpp"

namespace owl::store {

// Walks the documents at a path in one snapshot, a slice at a time: the one document, or those
// of a collection within an interval. A deep scan goes on to all that lies below each of them.
// Between slices it holds names, not nodes, so a slow reader keeps no epoch open.
class RangeScan {
 public:
  using Visit = std::function<void(const Path& path, const Version& document)>;

  RangeScan(std::shared_ptr<const Snapshot> snapshot, Path path, Interval interval,
            bool deep = false);

  bool done() const { return !document_pending_ && levels_.empty(); }
  // Visits the next documents, depth first and in order of name, for about `bytes` of work.
  // On an event loop it stops before a text that is not cached, with `would_block()` if it has
  // visited nothing. It can then go on, on a worker.
  Status advance(std::size_t bytes, const Visit& visit);

 private:
  Status visit_document(const Visit& visit);
  Status advance_level(std::size_t& budget, const Visit& visit);

  std::shared_ptr<const Snapshot> snapshot_;
  ReadAhead texts_;
  Path path_;  // The parent of the innermost level.
  bool deep_;
  bool document_pending_;
  // The names that remain on each level, the outermost first.
  std::vector<Interval> levels_;
};

}  // namespace owl::store
