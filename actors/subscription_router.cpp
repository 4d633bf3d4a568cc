#include "actors/subscription_router.hpp"

#include <caf/send.hpp>

#include "actors/spawn.hpp"

namespace owl::actors {

void SubscriptionRouter::watch(Join join) {
  const store::Path& anchor = join.follower.view().anchor();
  Subscription& subscription = subscriptions_[anchor.key()];
  if (!subscription.actor) {
    subscription.actor = spawn_subscription(runtime_.home(spawned_++ % runtime_.size()), anchor);
  }
  subscription.watchers.insert(join.watcher->id());
  caf::anon_send(subscription.actor, std::move(join));
}

void SubscriptionRouter::unwatch(Unwatch unwatch) {
  const auto found = subscriptions_.find(unwatch.view.anchor().key());
  if (found == subscriptions_.end()) return;
  Subscription& subscription = found->second;
  if (subscription.watchers.erase(unwatch.watcher->id()) == 0) return;
  if (subscription.watchers.empty()) {
    caf::anon_send(subscription.actor, Stop{});
    subscriptions_.erase(found);
  } else {
    caf::anon_send(subscription.actor, std::move(unwatch));
  }
}

void SubscriptionRouter::route(const store::Batch& batch) {
  if (subscriptions_.empty()) return;
  for (const store::CommitRef& commit : batch) {
    for (const store::Change& change : commit->changes) route(commit, change);
  }
  for (Subscription* subscription : touched_) {
    caf::anon_send(subscription->actor, std::exchange(subscription->outgoing, {}));
  }
  touched_.clear();
}

// A change touches its own path and those above it; a deletion also touches those below.
void SubscriptionRouter::route(const store::CommitRef& commit, const store::Change& change) {
  const std::string& key = change.path.key();
  for (std::size_t end = 0; end != std::string::npos;) {
    end = key.find('/', end + 1);
    const auto found = subscriptions_.find(std::string_view(key).substr(0, end));
    if (found != subscriptions_.end()) add(found->second, commit);
  }
  if (change.action != store::Action::erase) return;
  const std::string prefix = key + '/';
  for (auto below = subscriptions_.lower_bound(prefix);
       below != subscriptions_.end() && below->first.starts_with(prefix); ++below) {
    add(below->second, commit);
  }
}

void SubscriptionRouter::add(Subscription& subscription, const store::CommitRef& commit) {
  if (subscription.outgoing.empty()) {
    touched_.push_back(&subscription);
  } else if (subscription.outgoing.back() == commit) {
    return;
  }
  subscription.outgoing.push_back(commit);
}

void SubscriptionRouter::stop_all() {
  for (const auto& [key, subscription] : subscriptions_) caf::anon_send(subscription.actor, Stop{});
  subscriptions_.clear();
}

}  // namespace owl::actors
