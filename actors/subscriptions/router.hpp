#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "actors/subscriptions/subscription_actor.hpp"
#include "engine/streams/path_router.hpp"

namespace owl::actors {

// Keeps a subscription actor alive for each watched path, and hands it the changes that touch it.
// Before it routes a batch, it interrupts the streams whose rights that batch may change.
//
// It never waits for a subscription, so no watcher slows a writer. If more than
// `streams::most_waiting_load` waits for one, it is *overrun*: its streams are all dismissed.
// Thread safety: the router actor owns it.
class SubscriptionRouter {
 public:
  explicit SubscriptionRouter(const PipelineParts& parts)
      : runtime_(parts.runtime),
        indexes_(parts.indexes),
        budget_(parts.budget),
        live_budget_(parts.live_budget) {}

  bool empty() const { return paths_.empty(); }

  // These four may not be called while it is routing.
  void watch(Join join, const rules::Dependencies& dependencies);
  // Does nothing if the watcher is not known.
  void unwatch(Unwatch unwatch);
  void broadcast(const RulesChanged& changed);
  void begin_routing(Published batch);

  bool is_routing() const { return search_.has_value() || paths_.is_routing(); }
  // Takes a few tenths of a millisecond at most.
  void route_slice();

  void stop_all();

 private:
  struct Link {
    bool has_room() const;
    template <class Message>
    void send(Message message, std::size_t load = streams::least_load);

    SubscriptionActor actor;
    LoadTaken load_taken;
    std::uint64_t load_sent = 0;
    std::unordered_set<caf::actor_id> watchers;
  };

  // How far a batch has been searched for changes of rights.
  struct RightsSearch {
    Published batch;
    std::size_t next_commit = 0;
    std::size_t next_change = 0;
    std::vector<streams::WatcherId> affected;  // Found, and not yet interrupted.
  };

  void search_slice();
  void interrupt(streams::WatcherId watcher);

  Runtime& runtime_;
  const queries::Indexes& indexes_;
  MemoryBudget& budget_;
  MemoryBudget& live_budget_;
  streams::PathRouter<Link> paths_;
  streams::DependencyIndex dependencies_;
  std::unordered_map<streams::WatcherId, store::Path> anchors_;  // Of those with dependencies.
  std::optional<RightsSearch> search_;
  std::size_t spawned_ = 0;
};

}  // namespace owl::actors
