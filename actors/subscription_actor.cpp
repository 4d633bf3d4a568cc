#include <algorithm>
#include <map>
#include <unordered_map>

#include "actors/actor.hpp"
#include "actors/spawn.hpp"

namespace owl::actors {
namespace {

// A commit of this size is not copied into each view's buffer.
constexpr std::size_t large_commit = 16 << 10;

// The watchers of one view, and the events that they have yet to be sent.
struct Feed {
  stream::Follower follower;
  std::unordered_map<caf::actor_id, Watcher> watchers;
  std::string buffer;
  std::size_t largest_commit = 0;
};

class Subscription final : public Actor<SubscriptionActor> {
 public:
  Subscription(caf::actor_config& config, Home& home, const store::Path& anchor)
      : Actor(config, home, Kind::subscription),
        meter_(home.metrics().add_path(anchor.to_string())) {}

  behavior_type make_behavior() override {
    return {
        [this](const Join& join) { add(join); },
        [this](const Unwatch& unwatch) { leave(unwatch); },
        [this](const store::Batch& batch) { take(batch); },
        [this](Stop) { stop(); },
    };
  }

 private:
  void add(const Join& join) {
    Feed& feed = feeds_.try_emplace(join.follower.view(), Feed{join.follower}).first->second;
    push(feed);  // What is buffered is already in the newcomer's opening.
    feed.watchers.emplace(join.watcher->id(), join.watcher);
    ++meter_->watchers;
  }

  void leave(const Unwatch& unwatch) {
    const auto feed = feeds_.find(unwatch.view);
    feed->second.watchers.erase(unwatch.watcher->id());
    if (feed->second.watchers.empty()) feeds_.erase(feed);
    --meter_->watchers;
  }

  void take(const store::Batch& batch) {
    for (const store::CommitRef& commit : batch) {
      if (commit->weight() < large_commit) {
        buffer(*commit);
      } else {
        push_shared(*commit);
      }
    }
  }

  void buffer(const store::Commit& commit) {
    for (auto& [view, feed] : feeds_) {
      const std::size_t before = feed.buffer.size();
      stream::append_events(feed.buffer, feed.follower.follow(commit), commit, view.ids());
      feed.largest_commit = std::max(feed.largest_commit, feed.buffer.size() - before);
    }
    buffered_ = true;
  }

  void push_shared(const store::Commit& commit) {
    std::map<std::pair<stream::Ids, std::vector<stream::Event>>, SharedBytes> serialised;
    for (auto& [view, feed] : feeds_) {
      const std::vector<stream::Event> events = feed.follower.follow(commit);
      if (events.empty()) continue;
      SharedBytes& bytes = serialised[{view.ids(), events}];
      if (!bytes) {
        std::string frames;
        stream::append_events(frames, events, commit, view.ids());
        bytes = share(std::move(frames));
      }
      push(feed);
      broadcast(feed, {bytes, bytes->size()});
    }
  }

  void after_burst() override {
    if (!std::exchange(buffered_, false)) return;
    for (auto& [view, feed] : feeds_) push(feed);
  }

  void push(Feed& feed) {
    if (feed.buffer.empty()) return;
    broadcast(feed, {share(std::exchange(feed.buffer, {})), std::exchange(feed.largest_commit, 0)});
  }

  void broadcast(const Feed& feed, const stream::Frames& frames) {
    meter_->bytes_pushed += frames.bytes->size() * feed.watchers.size();
    for (const auto& [id, watcher] : feed.watchers) send(watcher, frames);
  }

  void stop() {
    feeds_.clear();
    home().metrics().remove_path(meter_);
    quit();
  }

  Metrics::PathHandle meter_;
  std::map<stream::View, Feed> feeds_;
  bool buffered_ = false;
};

}  // namespace

SubscriptionActor spawn_subscription(Home& home, const store::Path& anchor) {
  return spawn<Subscription>(home, anchor);
}

}  // namespace owl::actors
