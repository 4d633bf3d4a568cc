#include <deque>
#include <functional>
#include <utility>

#include <caf/send.hpp>

#include "actors/commit/stages.hpp"
#include "actors/runtime/actor.hpp"
#include "actors/subscriptions/router.hpp"

namespace owl::actors {
namespace {

constexpr std::chrono::microseconds router_slice{500};

// A large batch is routed in slices. The messages that come meanwhile wait in order, Flush among
// them, so the publisher's send window bounds this queue as it does the mailbox.
class Router final : public Actor<RouterActor> {
 public:
  Router(caf::actor_config& config, Home& home, const PipelineParts& parts,
         std::shared_ptr<WatcherCount> watchers)
      : Actor(config, home, Kind::router),
        store_(parts.store),
        journal_(parts.journal),
        indexes_(parts.indexes),
        watchers_(std::move(watchers)),
        subscriptions_(parts) {}

  behavior_type make_behavior() override {
    return {
        [this](Admit& message) { return answer_in_order<Opened>(message); },
        [this](Readmit& message) { return answer_in_order<Opened>(message); },
        [this](Unwatch& message) { take_in_order(message); },
        [this](Published& message) { take_in_order(message); },
        [this](RulesChanged& message) { take_in_order(message); },
        [this](Flush message) { return answer_in_order<Flush>(message); },
        [this](Tick) {
          is_tick_due_ = false;
          work_off_queue();
        },
        [this](Stop) {
          queue_.clear();
          subscriptions_.stop_all();
          quit();
        },
    };
  }

 private:
  using Opened = Result<streams::Opening>;

  bool is_busy() const { return subscriptions_.is_routing() || !queue_.empty(); }

  template <class Message>
  void take_in_order(Message& message) {
    if (is_busy()) {
      queue_.emplace_back([this, held = std::move(message)]() mutable { take(held); });
    } else {
      take(message);
    }
  }

  template <class Reply, class Message>
  caf::typed_response_promise<Reply> answer_in_order(Message& message) {
    auto promise = make_response_promise<Reply>();
    if (is_busy()) {
      queue_.emplace_back([this, promise, held = std::move(message)]() mutable {
        promise.deliver(this->answer(held));
      });
    } else {
      promise.deliver(answer(message));
    }
    return promise;
  }

  void work_off_queue() {
    while (is_busy() && std::chrono::steady_clock::now() < message_start() + router_slice) {
      if (subscriptions_.is_routing()) {
        subscriptions_.route_slice();
      } else {
        queue_.front()();
        queue_.pop_front();
      }
    }
  }

  void after_burst() override {
    if (subscriptions_.empty()) watchers_->note_empty();
    // The tick goes by way of the loop. Sent directly, it would be handled before any other actor.
    if (is_busy() && !std::exchange(is_tick_due_, true))
      home().loop().post([self = handle()] { caf::anon_send(self, Tick{}); });
  }

  void take(Unwatch& unwatch) { subscriptions_.unwatch(std::move(unwatch)); }
  void take(const RulesChanged& changed) { subscriptions_.broadcast(changed); }

  void take(Published& batch) {
    subscriptions_.begin_routing(std::move(batch));
    subscriptions_.route_slice();
  }

  static Flush answer(Flush flush) { return flush; }

  Opened answer(Admit& message) {
    watchers_->note_received();
    auto& [request, watcher, user] = message.watch;
    Result<streams::Opening> opening =
        streams::open(store_, journal_, indexes_, request, message.start, message.rules_changed);
    if (!opening || opening->stop) return opening;
    const Status joined = join(std::move(request.watched), watcher, user, message.start);
    return joined ? std::move(opening) : joined.error();
  }

  Opened answer(Readmit& message) {
    watchers_->note_received();
    auto& [request, watcher, user] = message.rewatch;
    streams::Opening opening = streams::reopen(store_, journal_, indexes_, request, message.start);
    if (opening.stop) return opening;
    const Status joined = join(std::move(request.watched), watcher, user, message.start);
    if (!joined) return joined.error();
    return opening;
  }

  // A watcher that has joined before leaves its earlier view.
  Status join(streams::AuthorizedView watched, const Watcher& watcher, const std::string& user,
              const streams::StartPoint& start) {
    Result<std::vector<bool>> absent = watched.view.absent_in(*start.snapshot);
    if (!absent) return absent.error();
    subscriptions_.watch(
        {std::move(watched.view), watcher, user, start.snapshot, std::move(*absent)},
        watched.dependencies);
    return {};
  }

  const store::Store& store_;
  const journal::Journal& journal_;
  const queries::Indexes& indexes_;
  std::shared_ptr<WatcherCount> watchers_;
  SubscriptionRouter subscriptions_;
  std::deque<std::function<void()>> queue_;
  bool is_tick_due_ = false;
};

}  // namespace

RouterActor spawn_router(Home& home, const PipelineParts& parts,
                         std::shared_ptr<WatcherCount> watchers) {
  return spawn<Router>(home, parts, std::move(watchers));
}

}  // namespace owl::actors
