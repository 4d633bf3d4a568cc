#include <map>
#include <tuple>
#include <unordered_set>

#include "actors/runtime/actor.hpp"
#include "actors/spawn.hpp"
#include "actors/subscriptions/audience.hpp"
#include "engine/streams/change_matcher.hpp"
#include "engine/streams/feed_index.hpp"

namespace owl::actors {
namespace {

// A commit of this size is not copied into each view's buffer.
constexpr std::size_t large_commit = 16 << 10;

struct Feed {
  stream::Follower follower;
  Audience audience;
};

class Subscription final : public Actor<SubscriptionActor> {
 public:
  Subscription(caf::actor_config& config, Home& home, store::Path anchor)
      : Actor(config, home, Kind::subscription),
        anchor_(std::move(anchor)),
        meter_(home.metrics().add_path(anchor_.to_string())) {}

  behavior_type make_behavior() override {
    return {
        [this](const Join& join) { add(join); },
        [this](const Unwatch& unwatch) { leave(unwatch); },
        [this](const Published& published) {
          stream::LiveHindsight hindsight(published.earlier.get());
          for (const store::CommitRef& commit : published.commits) take(*commit, hindsight);
        },
        [this](const RulesChanged& changed) { break_off(changed); },
        [this](Stop) { stop(); },
    };
  }

 private:
  void add(const Join& join) {
    auto found = feeds_.find(join.view);
    if (found == feeds_.end()) {
      found = feeds_
                  .emplace(join.view, Feed{stream::Follower(join.view, join.absent),
                                           Audience(*meter_, stream::topic_of(anchor_))})
                  .first;
      index_.add(join.view, &found->second);
    }
    found->second.audience.add(join.watcher);
  }

  void leave(const Unwatch& unwatch) {
    const auto found = feeds_.find(unwatch.view);
    if (found == feeds_.end()) return;
    found->second.audience.remove(unwatch.watcher);
    if (found->second.audience.empty()) drop(found->second);
  }

  void drop(Feed& feed) {
    index_.remove(feed.follower.view(), &feed);
    unpushed_.erase(&feed);
    feeds_.erase(feeds_.find(feed.follower.view()));
  }

  void break_off(const RulesChanged& changed) {
    for (auto at = feeds_.begin(); at != feeds_.end();) {
      auto& [view, feed] = *at++;
      if (!changed.outdates(view)) continue;
      feed.audience.break_off(changed.stop);
      drop(feed);
    }
  }

  void take(const store::Commit& commit, stream::Hindsight& hindsight) {
    const bool is_large = commit.weight() >= large_commit;
    std::map<std::tuple<stream::Ids, std::string, std::vector<stream::Event>>, SharedBytes> shared;
    std::vector<Feed*> failed;
    for (Feed* feed : index_.concerned(commit, anchor_)) {
      const stream::View& view = feed->follower.view();
      const Result<std::vector<stream::Event>> events = feed->follower.follow(commit, hindsight);
      if (!events) {
        feed->audience.dismiss(events.error());
        failed.push_back(feed);
      } else if (is_large && !events->empty()) {
        SharedBytes& frames = shared[{view.ids(), view.query().text.fields, *events}];
        if (!frames) frames = share(stream::frames_of(*events, commit, view));
        feed->audience.push(frames);
      } else if (!events->empty()) {
        feed->audience.buffer(stream::frames_of(*events, commit, view));
        unpushed_.insert(feed);
      }
    }
    for (Feed* feed : failed) drop(*feed);
  }

  void after_burst() override {
    for (Feed* feed : std::exchange(unpushed_, {})) feed->audience.push();
  }

  void stop() {
    unpushed_.clear();
    feeds_.clear();
    home().metrics().remove_path(meter_);
    quit();
  }

  store::Path anchor_;
  Metrics::PathHandle meter_;
  std::map<stream::View, Feed> feeds_;
  stream::FeedIndex<Feed> index_;
  std::unordered_set<Feed*> unpushed_;
};

}  // namespace

SubscriptionActor spawn_subscription(Home& home, const store::Path& anchor) {
  return spawn<Subscription>(home, anchor);
}

}  // namespace owl::actors
