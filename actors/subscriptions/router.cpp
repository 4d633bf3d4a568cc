#include "actors/subscriptions/router.hpp"

#include <utility>

#include <caf/send.hpp>

namespace owl::actors {
namespace {

constexpr std::size_t routing_steps_per_slice = 2048;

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

void SubscriptionRouter::watch(Join join) {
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
    link = &paths_.add(anchor, {spawn_subscription(home, anchor, indexes_, budget_, taken), taken});
  }
  link->watchers.insert(join.watcher->id());
  link->send(std::move(join));
}

void SubscriptionRouter::unwatch(Unwatch unwatch) {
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
  paths_.begin(std::move(batch.commits), std::move(batch.earlier));
}

void SubscriptionRouter::route_slice() {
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
}

}  // namespace owl::actors
