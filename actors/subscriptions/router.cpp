#include "actors/subscriptions/router.hpp"

#include <utility>

#include <caf/send.hpp>

namespace owl::actors {
namespace {

constexpr std::size_t routing_steps_per_slice = 2048;
constexpr std::size_t steps_for_interrupting = 16;

Dismiss overrun() {
  return {{Errc::unavailable, "The streams of this path fell too many changes behind the writes"}};
}

}  // namespace

bool SubscriptionRouter::Link::has_room() const {
  return load_sent - load_taken->load() <= streams::most_waiting_load;
}

template <class Message>
void SubscriptionRouter::Link::send(Message message, std::size_t load) {
  load_sent += load;
  caf::anon_send(actor, std::move(message));
}

void SubscriptionRouter::watch(Join join, const rules::Dependencies& dependencies) {
  const store::Path& anchor = join.view.anchor();
  Link* link = paths_.find(anchor);
  if (link != nullptr && !link->has_room()) {
    link->send(overrun());
    paths_.remove(anchor);
    link = nullptr;
  }
  if (link == nullptr) {
    Home& home = runtime_.home(spawned_++ % runtime_.size());
    const auto taken = std::make_shared<std::atomic<std::uint64_t>>(0);
    link = &paths_.add(
        anchor, {spawn_subscription(home, anchor, indexes_, budget_, live_budget_, taken), taken});
  }
  const streams::WatcherId watcher = join.watcher->id();
  link->watchers.insert(watcher);
  dependencies_.remove(watcher);
  dependencies_.add(watcher, dependencies);
  if (!dependencies.empty()) anchors_[watcher] = anchor;
  link->send(std::move(join));
}

void SubscriptionRouter::unwatch(Unwatch unwatch) {
  dependencies_.remove(unwatch.watcher->id());
  anchors_.erase(unwatch.watcher->id());
  Link* link = paths_.find(unwatch.view.anchor());
  if (link == nullptr || link->watchers.erase(unwatch.watcher->id()) == 0) return;
  if (link->watchers.empty()) {
    link->send(Stop{});
    paths_.remove(unwatch.view.anchor());
  } else {
    link->send(std::move(unwatch));
  }
}

void SubscriptionRouter::broadcast(const RulesChanged& changed) {
  paths_.for_each([&](Link& link) { link.send(changed); });
}

void SubscriptionRouter::begin_routing(Published batch) {
  if (!batch.commits.empty()) search_.emplace(std::move(batch));
}

void SubscriptionRouter::search_slice() {
  const RequestContext::Scope scope(RequestContext::current(), Blocking::forbidden);
  auto& [batch, next_commit, next_change, affected] = *search_;
  for (std::size_t steps = 0; steps < routing_steps_per_slice;) {
    if (!affected.empty()) {
      interrupt(affected.back());
      affected.pop_back();
      steps += steps_for_interrupting;
    } else if (next_commit == batch.commits.size() || dependencies_.empty()) {
      paths_.begin(std::move(batch.commits), std::move(batch.earlier));
      search_.reset();
      return;
    } else if (const store::Commit& commit = *batch.commits[next_commit];
               next_change < commit.changes.size()) {
      auto found = dependencies_.affected_by(commit, commit.changes[next_change++], *batch.earlier);
      affected = std::move(found.watchers);
      steps += found.steps;
    } else {
      ++next_commit;
      next_change = 0;
    }
  }
}

// The stream stops before the whole batch, and catches up from there by itself.
void SubscriptionRouter::interrupt(streams::WatcherId watcher) {
  const auto anchor = anchors_.extract(watcher);
  if (!anchor) return;
  dependencies_.remove(watcher);
  Link* link = paths_.find(anchor.mapped());
  if (link == nullptr) return;
  const Published& batch = search_->batch;
  link->send(Interrupt{watcher, {{batch.earlier, batch.commits.front()->time}}});
}

void SubscriptionRouter::route_slice() {
  if (search_) search_slice();
  if (search_) return;
  paths_.advance(routing_steps_per_slice, [](Link& link, streams::Delivery delivery) {
    if (!link.has_room()) {
      link.send(overrun());
      return false;
    }
    const std::size_t load = delivery.load();
    link.send(std::move(delivery), load);
    return true;
  });
}

void SubscriptionRouter::stop_all() {
  paths_.for_each([](Link& link) { link.send(Stop{}); });
  paths_ = {};
  search_.reset();
}

}  // namespace owl::actors
