#pragma once

#include <chrono>
#include <cstddef>
#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "engine/streams/change_matcher.hpp"
#include "engine/streams/feed_index.hpp"
#include "engine/streams/frame_cache.hpp"
#include "engine/streams/live_aggregate.hpp"
#include "engine/streams/window.hpp"

namespace owl::streams {

using Instant = std::chrono::steady_clock::time_point;

// A delivery that has been looked up in the feed index. The views that it concerns share it.
struct IndexedDelivery {
  Delivery delivery;
  FeedIndex::Hits hits;
  Instant time;  // When it was handed to the views.
  FrameCache large_frames;
};

// One view's part of a delivery.
struct Assignment {
  std::shared_ptr<IndexedDelivery> source;
  FeedIndex::Share share;
  // If set, the delivery is empty, and an aggregate is to give its rows. It stands at this revision
  // once it has done the earlier assignments.
  std::optional<store::Revision> rows_at;
};

// All the frames of one commit, for one view.
struct CommitFrames {
  store::Revision revision = 0;
  SharedBytes bytes;
};

// All the rows of an aggregate at one revision.
struct RowsAt {
  store::Revision revision = 0;
  AggregateRowsRef rows;
};

// Turns the changes that are assigned to one view into frames, a step at a time. It can stop
// after any step, and go on from there on another thread.
// Thread safety: one thread at a time.
class LiveView {
 public:
  // It follows the commits after `start`. `absent` tells which targets do not exist there.
  LiveView(const View& view, Window::SnapshotRef start, std::vector<bool> absent,
           const queries::Indexes& indexes, MemoryBudget& live_budget);

  void assign(Assignment assignment) { assigned_.push_back(std::move(assignment)); }
  // Those that it has not finished, the oldest first.
  const std::deque<Assignment>& assigned() const { return assigned_; }
  bool has_work() const { return !assigned_.empty() || is_searching(); }

  // Takes one step, and more while there is time. Where the thread may not block, it fails with
  // `would_block()` before a step that is not quick, and may be called again. Any other failure is
  // final: the view would miss events.
  Status advance(const std::function<bool()>& has_time);

  // What it has done since these were last called.
  std::vector<CommitFrames> take_frames();
  std::vector<RowsAt> take_rows() { return std::exchange(rows_, {}); }
  std::size_t take_changes_tested() { return std::exchange(changes_tested_, 0); }

 private:
  bool is_searching() const;
  Status step();
  Status give_rows(store::Revision revision);
  Status begin(const Assignment& assignment);
  Status test(const RoutedChange& routed, const Delivery& delivery);
  Status finish_commit(IndexedDelivery& source);
  Status finish_aggregate_commit(const Delivery& delivery);
  void add_frames(SharedBytes bytes);

  View view_;
  // It has exactly one of these.
  std::optional<ChangeMatcher> matcher_;
  std::optional<Window> window_;
  std::optional<LiveAggregate> aggregate_;
  std::deque<Assignment> assigned_;

  // Of the oldest assignment, once it has begun.
  std::optional<ChangeNumbers> numbers_;
  std::size_t next_ = 0;
  const store::Commit* commit_ = nullptr;  // Whose frames are still to be made.

  std::vector<CommitFrames> frames_;
  std::vector<RowsAt> rows_;
  std::size_t frame_bytes_ = 0;
  std::size_t changes_tested_ = 0;
};

}  // namespace owl::streams
