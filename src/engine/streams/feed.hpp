#pragma once

#include <chrono>
#include <cstddef>
#include <deque>
#include <memory>

#include "engine/streams/audience.hpp"
#include "engine/streams/live_view.hpp"

namespace owl::streams {

// The assignments that wait for one view, with a bound on their load.
class Backlog {
 public:
  // How long a change may wait for its view.
  static constexpr std::chrono::seconds most_delay{60};

  bool empty() const { return waiting_.empty(); }
  // Fails if it is full.
  Status push(Assignment assignment);
  // Gives the view its next few assignments, if it has none left. Fails if the oldest has waited
  // too long.
  Status hand_over(LiveView& view, Instant now);

 private:
  std::deque<Assignment> waiting_;
  std::size_t load_ = 0;
};

// One view, with its watchers and the changes that it has yet to match.
// Thread safety: it belongs to its topic's thread, which lends `live` to a worker during a turn.
struct Feed {
  Feed(FeedId feed_id, const View& watched, Window::SnapshotRef start, std::vector<bool> absent,
       const queries::Indexes& indexes, MemoryBudget& live_budget)
      : id(feed_id),
        view(watched),
        audience(watched),
        live(watched, std::move(start), std::move(absent), indexes, live_budget) {}

  bool is_closed() const { return audience.empty(); }

  FeedId id;
  View view;
  Audience audience;
  Backlog backlog;
  LiveView live;
  bool is_scheduled = false;  // It is waiting for a turn, or having one.
};

using FeedRef = std::shared_ptr<Feed>;

}  // namespace owl::streams
