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
  streams::ChangeMatcher matcher;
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
          streams::LiveCommitContext context(published.earlier.get());
          for (const store::CommitRef& commit : published.commits) take(*commit, context);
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
                  .emplace(join.view, Feed{streams::ChangeMatcher(join.view, join.absent),
                                           Audience(*meter_, streams::topic_of(anchor_))})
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
    index_.remove(feed.matcher.view(), &feed);
    unpushed_.erase(&feed);
    feeds_.erase(feeds_.find(feed.matcher.view()));
  }

  void break_off(const RulesChanged& changed) {
    for (auto at = feeds_.begin(); at != feeds_.end();) {
      auto& [view, feed] = *at++;
      if (!changed.outdates(view)) continue;
      feed.audience.break_off(changed.stop);
      drop(feed);
    }
  }

  void take(const store::Commit& commit, streams::CommitContext& context) {
    const bool is_large = commit.weight() >= large_commit;
    std::map<std::tuple<streams::Ids, std::string, std::vector<streams::Event>>, SharedBytes>
        shared;
    std::vector<Feed*> failed;
    for (Feed* feed : index_.concerned(commit, anchor_)) {
      const streams::View& view = feed->matcher.view();
      const Result<std::vector<streams::Event>> events = feed->matcher.follow(commit, context);
      if (!events) {
        feed->audience.dismiss(events.error());
        failed.push_back(feed);
      } else if (is_large && !events->empty()) {
        SharedBytes& frames = shared[{view.ids(), view.query().text.fields, *events}];
        if (!frames) frames = share(streams::frames_of(*events, commit, view));
        feed->audience.push(frames);
      } else if (!events->empty()) {
        feed->audience.buffer(streams::frames_of(*events, commit, view));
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
  std::map<streams::View, Feed> feeds_;
  streams::FeedIndex<Feed> index_;
  std::unordered_set<Feed*> unpushed_;
};

}  // namespace

SubscriptionActor spawn_subscription(Home& home, const store::Path& anchor) {
  return spawn<Subscription>(home, anchor);
}

}  // namespace owl::actors
