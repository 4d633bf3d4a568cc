#include <algorithm>
#include <map>
#include <unordered_map>

#include "actors/actor.hpp"
#include "actors/spawn.hpp"

namespace owl::actors {
namespace {

// The watchers of one view, and the events that they have yet to be sent.
struct Feed {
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
        [this](const Watch& watch) { join(watch); },
        [this](const Unwatch& unwatch) { leave(unwatch); },
        [this](const store::Batch& batch) { buffer(batch); },
        [](Tick) {},
        [this](Stop) { stop(); },
    };
  }

 private:
  void join(const Watch& watch) {
    Feed& feed = feeds_[watch.view];
    push(feed);  // What is buffered is already in the newcomer's opening.
    feed.watchers.emplace(watch.watcher->id(), watch.watcher);
    ++meter_->watchers;
  }

  void leave(const Unwatch& unwatch) {
    const auto feed = feeds_.find(unwatch.view);
    feed->second.watchers.erase(unwatch.watcher->id());
    if (feed->second.watchers.empty()) feeds_.erase(feed);
    --meter_->watchers;
  }

  void buffer(const store::Batch& batch) {
    for (auto& [view, feed] : feeds_) {
      for (const store::CommitRef& commit : batch) {
        const std::size_t before = feed.buffer.size();
        view.append_events(feed.buffer, *commit);
        feed.largest_commit = std::max(feed.largest_commit, feed.buffer.size() - before);
      }
    }
    buffered_ = true;
  }

  void after_burst() override {
    if (!std::exchange(buffered_, false)) return;
    for (auto& [view, feed] : feeds_) push(feed);
  }

  void push(Feed& feed) {
    if (feed.buffer.empty()) return;
    meter_->bytes_pushed += feed.buffer.size() * feed.watchers.size();
    const stream::Frames frames{share(std::exchange(feed.buffer, {})),
                                std::exchange(feed.largest_commit, 0)};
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
