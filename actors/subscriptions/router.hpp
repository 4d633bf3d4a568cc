#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <unordered_set>
#include <vector>

#include "actors/messages.hpp"
#include "actors/runtime/runtime.hpp"

namespace owl::actors {

// Keeps a subscription actor alive for each watched path and each window, and hands it the commits
// that touch it.
// Thread safety: the router actor owns it.
class SubscriptionRouter {
 public:
  SubscriptionRouter(Runtime& runtime, const queries::Indexes& indexes)
      : runtime_(runtime), indexes_(indexes) {}

  void watch(Join join);
  // Does nothing if the watcher is not known.
  void unwatch(Unwatch unwatch);
  bool empty() const { return subscriptions_.empty(); }
  // `earlier` is the snapshot from just before the batch.
  void route(const store::Batch& batch, const std::shared_ptr<const store::Snapshot>& earlier);
  void broadcast(const RulesChanged& changed);
  void stop_all();

 private:
  struct Subscription {
    SubscriptionActor actor;
    std::optional<streams::View> window;  // The one view that it serves, if that has a window.
    std::unordered_set<caf::actor_id> watchers;
    store::Batch outgoing;
  };

  using Subscriptions = std::multimap<std::string, Subscription, std::less<>>;

  Subscriptions::iterator find(const streams::View& view);
  void route(const store::CommitRef& commit, const store::Change& change);
  void add(Subscription& subscription, const store::CommitRef& commit);

  Runtime& runtime_;
  const queries::Indexes& indexes_;
  Subscriptions subscriptions_;  // By the key of their path.
  std::vector<Subscription*> touched_;
  std::size_t spawned_ = 0;
};

}  // namespace owl::actors
