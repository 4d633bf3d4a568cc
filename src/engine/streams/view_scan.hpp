#pragma once

#include <memory>
#include <optional>

#include "engine/queries/scope_walk.hpp"
#include "engine/streams/view.hpp"
#include "storage/store/range_scan.hpp"

namespace owl::streams {

// What a watcher has, or is to have.
struct ViewAt {
  std::shared_ptr<const store::Snapshot> snapshot;
  View view;
};

// Walks the documents that a view watches at and below one path, whether or not it shows them. Each
// comes before those below it. With `from`, it goes only where the pattern leads, and passes over
// the collections in which the rules allow no reading.
// Thread safety: one thread at a time, which may block.
class ViewScan {
 public:
  using Visit = store::RangeScan::Visit;

  // With `earlier`, it also reads the collections that only those rights allow.
  ViewScan(const ViewAt& watched, const Target& start, const ViewAt* earlier = nullptr);

  bool done() const { return range_ ? range_->done() : !is_root_pending_ && walk_->done(); }
  // Visits about a slice of documents.
  Status advance(const Visit& visit);

 private:
  Status visit_root(const Visit& visit);

  std::shared_ptr<const store::Snapshot> snapshot_;
  store::Path root_;
  store::ReadAhead texts_;
  // It has exactly one of these.
  std::optional<store::RangeScan> range_;
  std::optional<queries::ScopeWalk> walk_;
  bool is_root_pending_ = false;
};

}  // namespace owl::streams
