#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "engine/aggregates/groups.hpp"
#include "engine/queries/growing_reservation.hpp"
#include "engine/queries/results.hpp"
#include "engine/streams/commit_context.hpp"
#include "engine/streams/frames.hpp"
#include "engine/streams/view_scan.hpp"

namespace owl::streams {

// The rows of an aggregate, kept current by incremental view maintenance: each change retracts the
// document's previous version and adds its new one.
//
// It searches at the start, and again if a `min` or a `max` has lost all the values that it held in
// reserve. With `from`, the deletion of an ancestor costs a scan of what lay below it.
// For each commit, call `add` with its changes; then `refill` if it needs that; and then
// `end_commit`. Whenever it `is_searching`, call `search` before anything else.
// Invariant: the lookups of the view's rules give what they gave at the start.
// Thread safety: one thread at a time.
class LiveAggregate {
 public:
  using SnapshotRef = std::shared_ptr<const store::Snapshot>;

  // Past either of these it fails with Errc::invalid. They are below a read's, since it lasts.
  static constexpr std::size_t most_groups = 10'000;
  static constexpr std::size_t most_bytes = 32 << 20;

  // The view's aggregate must be well formed. Unless it is small, it reserves its memory from the
  // budget, and fails with Errc::unavailable if that is full. The last two must outlive it.
  LiveAggregate(View view, SnapshotRef start, const queries::Indexes& indexes,
                MemoryBudget& budget);

  // `earlier` is from before the commit. After `would_block()`, it may be given the same change.
  Status add(const store::Commit& commit, const store::Change& change,
             const store::Snapshot& earlier);

  bool needs_refill() const { return groups_->has_run_out() && !is_searching(); }
  void refill(SnapshotRef snapshot) { to_search_ = std::move(snapshot); }
  bool is_searching() const { return to_search_ || search_ || erased_; }
  // Does one slice of the search, on a thread that may block.
  Status search();

  // These may fail with `would_block()`, and can then be called again.
  // The frames for the rows that the commit has changed, which may be none.
  Result<std::string> end_commit(const store::Commit& commit);
  // All the rows, between commits. Callers share them for as long as none changes.
  Result<AggregateRowsRef> rows();

 private:
  struct Table;

  Status add_document(const store::Change& change, CommitContext& context);
  bool have_same_values(std::string_view name, const store::Version& one,
                        const store::Version& other);
  Status clear();
  Status retract_erased();
  void replace_groups(Table table);
  bool is_quick_to_print(std::size_t row_count) const;

  View view_;
  const queries::Indexes& indexes_;
  MemoryBudget& budget_;
  aggregates::Aggregation aggregation_;
  aggregates::FieldReader old_values_;
  aggregates::FieldReader new_values_;
  std::optional<aggregates::Groups> groups_;  // Set by the first search.
  queries::GrowingReservation memory_;

  SnapshotRef to_search_;  // Until the search begins.
  std::optional<queries::Results> search_;
  SnapshotRef before_erasure_;
  std::optional<ViewScan> erased_;  // The documents that went with an ancestor.

  std::size_t rows_touched_ = 0;  // At most this many, by the commit in progress.
  std::size_t longest_row_ = 0;
  std::weak_ptr<const std::vector<AggregateRow>> printed_;
};

}  // namespace owl::streams
