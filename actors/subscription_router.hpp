#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <string>
#include <unordered_set>
#include <vector>

#include "actors/messages.hpp"
#include "actors/runtime.hpp"

namespace owl::actors {

// Keeps a subscription actor alive for each watched path, and hands it the commits that touch it.
// Thread safety: the journal actor owns it.
class SubscriptionRouter {
 public:
  explicit SubscriptionRouter(Runtime& runtime) : runtime_(runtime) {}

  void watch(Join join);
  // Does nothing if the watcher is not known.
  void unwatch(Unwatch unwatch);
  void route(const store::Batch& batch);
  void stop_all();

 private:
  struct Subscription {
    SubscriptionActor actor;
    std::unordered_set<caf::actor_id> watchers;
    store::Batch outgoing;
  };

  void route(const store::CommitRef& commit, const store::Change& change);
  void add(Subscription& subscription, const store::CommitRef& commit);

  Runtime& runtime_;
  std::map<std::string, Subscription, std::less<>> subscriptions_;  // By the key of their path.
  std::vector<Subscription*> touched_;
  std::size_t spawned_ = 0;
};

}  // namespace owl::actors
