#include "actors/subscriptions/router.hpp"

#include <algorithm>

#include <caf/send.hpp>

#include "actors/spawn.hpp"

namespace owl::actors {

SubscriptionRouter::Subscriptions::iterator SubscriptionRouter::find(const streams::View& view) {
  const auto [first, last] = subscriptions_.equal_range(view.anchor().key());
  const auto found = std::find_if(first, last, [&](const auto& entry) {
    return view.has_window() ? entry.second.window == view : !entry.second.window;
  });
  return found == last ? subscriptions_.end() : found;
}

void SubscriptionRouter::watch(Join join) {
  auto found = find(join.view);
  if (found == subscriptions_.end()) {
    Home& home = runtime_.home(spawned_++ % runtime_.size());
    const store::Path& anchor = join.view.anchor();
    found = subscriptions_.emplace(
        anchor.key(), join.view.has_window()
                          ? Subscription{spawn_window(home, anchor, indexes_), join.view}
                          : Subscription{spawn_subscription(home, anchor)});
  }
  found->second.watchers.insert(join.watcher->id());
  caf::anon_send(found->second.actor, std::move(join));
}

void SubscriptionRouter::unwatch(Unwatch unwatch) {
  const auto found = find(unwatch.view);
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

void SubscriptionRouter::route(const store::Batch& batch,
                               const std::shared_ptr<const store::Snapshot>& earlier) {
  if (subscriptions_.empty()) return;
  for (const store::CommitRef& commit : batch) {
    for (const store::Change& change : commit->changes) route(commit, change);
  }
  for (Subscription* subscription : touched_) {
    caf::anon_send(subscription->actor,
                   Published{std::exchange(subscription->outgoing, {}), earlier});
  }
  touched_.clear();
}

// A change touches its own path and those above it; a deletion also touches those below.
void SubscriptionRouter::route(const store::CommitRef& commit, const store::Change& change) {
  const std::string& key = change.path.key();
  for (std::size_t end = 0; end != std::string::npos;) {
    end = key.find('/', end + 1);
    auto [at, last] = subscriptions_.equal_range(std::string_view(key).substr(0, end));
    for (; at != last; ++at) add(at->second, commit);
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

void SubscriptionRouter::broadcast(const RulesChanged& changed) {
  for (const auto& [key, subscription] : subscriptions_)
    caf::anon_send(subscription.actor, changed);
}

void SubscriptionRouter::stop_all() {
  for (const auto& [key, subscription] : subscriptions_) caf::anon_send(subscription.actor, Stop{});
  subscriptions_.clear();
}

}  // namespace owl::actors
