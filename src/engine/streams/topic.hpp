#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <unordered_map>
#include <variant>
#include <vector>

#include "engine/streams/feed_index.hpp"
#include "engine/streams/feed_scheduler.hpp"

namespace owl::streams {

// All the views that are anchored at one path. It takes its messages in order, and puts each
// delivery in the backlogs of the views that it may concern. Each view then works through its own
// backlog when the scheduler gives it a turn, so one can fall behind while the others keep up.
//
// A watcher gets the events of every commit after its start, in order and once, until it leaves or
// is dismissed or broken off. The watcher of an aggregate also gets the rows at its start.
// Thread safety: one thread calls it, and the host runs every `then` on that thread.
class Topic {
 public:
  struct Join {
    View view;
    WatcherId watcher = 0;
    std::string user;
    std::unique_ptr<Subscriber> subscriber;
    Window::SnapshotRef start;  // Where its opening ends.
    std::vector<bool> absent;   // Which of the targets do not exist there.
  };
  struct Leave {
    WatcherId watcher = 0;
  };
  // Breaks off the streams whose permits are of another rule file than this.
  struct NewRules {
    rules::RulesRef rules;
    Break stop;
  };
  // Breaks off one stream, whose rights the next delivery may change.
  struct Interrupt {
    WatcherId watcher = 0;
    Break stop;
  };
  using Message = std::variant<Join, Leave, NewRules, Interrupt, Delivery>;

  Topic(const store::Path& anchor, const queries::Indexes& indexes, TopicHost& host);

  // The sender bounds the inbox, by comparing the load that it has sent with `load_taken`.
  void post(Message message) { inbox_.push_back(std::move(message)); }
  std::uint64_t load_taken() const { return load_taken_; }

  // Whether `run` has anything to do. It may get more when a worker finishes.
  bool can_run() const;
  // Works for about half a millisecond at most.
  void run();
  // Lets go of all watchers, and dismisses them if there is a cause. Do not run it afterwards.
  void close(const std::optional<Error>& cause);

  const FeedScheduler& scheduler() const { return scheduler_; }

 private:
  FeedRef open_feed_of(WatcherId watcher) const;
  bool can_take_message() const;
  void take_message();
  void take(Join& join);
  void take(const Leave& leave);
  void take(const NewRules& changed);
  void take(const Interrupt& interrupt);
  void take(Delivery& delivery);
  void assign(const std::shared_ptr<IndexedDelivery>& indexed);
  void assign(const FeedRef& feed, Assignment assignment);
  void ask_for_rows(const FeedRef& feed, store::Revision revision);

  void on_interrupted(const FeedRef& feed, const Break& stop);
  void on_done(const FeedRef& feed, const Status& result);
  void stop_sharing(const FeedRef& feed);
  void retire(const FeedRef& feed);

  const queries::Indexes& indexes_;
  TopicHost& host_;
  std::string lookup_account_;  // Whom a lookup on a worker is charged to.
  std::deque<Message> inbox_;
  std::uint64_t load_taken_ = 0;

  std::unordered_map<FeedId, FeedRef> feeds_;
  std::map<View, FeedRef> by_view_;  // Those that a new watcher may join.
  std::unordered_map<WatcherId, FeedId> by_watcher_;
  std::vector<FeedRef> retired_;  // Closed, and still to be removed and freed.
  FeedId next_id_ = 0;

  FeedIndex index_;
  bool is_looking_up_ = false;  // A worker is reading the index, so it must not change.
  FeedScheduler scheduler_;
};

}  // namespace owl::streams
