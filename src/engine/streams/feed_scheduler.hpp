#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "engine/streams/feed.hpp"

namespace owl::streams {

// What a topic runs in: a subscription actor, or a test.
class TopicHost {
 public:
  // A worker may call this one too.
  virtual Instant now() const = 0;
  // Whether the user may have more of this event loop's time, and the time that they then took.
  virtual bool has_quota(const std::string& user, Instant now) const = 0;
  virtual void charge(const std::string& user, Instant start, Instant end) = 0;
  // Runs `work` at the user's cost. Later it runs `then` on the topic's thread, and lets the topic
  // run again. The topic must live until then.
  virtual void run_on_worker(const std::string& user, std::function<void()> work,
                             std::function<void()> then) = 0;
  // For the memory of live aggregates. It lasts, so it is kept apart from that of requests.
  virtual MemoryBudget& live_budget() = 0;
  // The watchers of a view are about to be dismissed.
  virtual void note_dismissal(const Audience& audience, const Error& cause) = 0;

 protected:
  ~TopicHost() = default;
};

// Decides which feeds of a topic work next, on which thread, and at whose cost.
//
// Each user has two queues of feeds, and all the queues take turns. A feed starts in the *light*
// queue, whose turns take only quick steps. They run on the loop, or on a worker while the user is
// over quota. A feed that meets a slow step moves to the *heavy* queue, whose turns always run on a
// worker, until it has caught up. So a costly view holds up neither other users nor its own user's
// cheap views. A queue has one turn at a time, and a feed is in one queue at most.
// Thread safety: the topic's thread only.
class FeedScheduler {
 public:
  // Called when a feed has caught up, or has failed and must be closed.
  using Done = std::function<void(const FeedRef&, const Status&)>;

  FeedScheduler(TopicHost& host, Done done) : host_(host), done_(std::move(done)) {}

  // Queues a feed that has work, unless it is queued already.
  void schedule(const FeedRef& feed, Instant now);
  bool has_turn_ready() const { return !ready_.empty(); }
  // Runs the next turn, or starts it on a worker.
  void take_turn();

  // The feeds in the heavy queues and their turns.
  std::size_t lagging_views() const { return lagging_views_; }
  // How often a change has been tested against a view.
  std::uint64_t changes_tested() const { return changes_tested_; }

 private:
  struct QueueName {
    std::string user;
    bool is_heavy = false;

    friend auto operator<=>(const QueueName&, const QueueName&) = default;
  };
  using Queues = std::map<QueueName, std::deque<FeedRef>>;

  struct Turn {
    Queues::iterator queue;
    std::vector<FeedRef> feeds;
    std::vector<Status> results;  // Of the first feeds: those that there was time for.
  };

  const std::string& payer_of(const Feed& feed, Instant now) const;
  void enqueue(const FeedRef& feed, bool is_heavy, Instant now);
  Turn begin_turn(Instant now);
  void run(Turn& turn, Instant deadline) const;
  void end_turn(Turn& turn);
  void conclude(const FeedRef& feed, const Status& result, bool was_heavy, Instant now);

  TopicHost& host_;
  Done done_;
  Queues queues_;                       // Each is ready, or has a turn under way.
  std::deque<Queues::iterator> ready_;  // In the order of their turns.
  std::size_t lagging_views_ = 0;
  std::uint64_t changes_tested_ = 0;
};

}  // namespace owl::streams
