#include "actors/subscriptions/subscription_actor.hpp"

#include <optional>
#include <utility>

#include <caf/send.hpp>

#include "actors/runtime/actor.hpp"
#include "base/log/log.hpp"
#include "engine/streams/topic.hpp"

namespace owl::actors {
namespace {

// Passes a topic's output on to a connection, and meters it.
class WatcherLink final : public streams::Subscriber {
 public:
  WatcherLink(Watcher watcher, PathMeter& meter) : watcher_(std::move(watcher)), meter_(meter) {
    ++meter_.watchers;
  }
  ~WatcherLink() override { --meter_.watchers; }
  WatcherLink(const WatcherLink&) = delete;
  WatcherLink& operator=(const WatcherLink&) = delete;

  void send(const streams::Frames& frames) override {
    meter_.bytes_pushed += frames.bytes->size();
    caf::anon_send(watcher_, frames);
  }
  void break_off(const streams::Break& stop) override { caf::anon_send(watcher_, stop); }
  void dismiss(const Error& cause) override { caf::anon_send(watcher_, Dismiss{cause}); }

 private:
  Watcher watcher_;
  PathMeter& meter_;
};

// Runs one topic on its home loop, a slice at a time.
class Subscription final : public Actor<SubscriptionActor>, private streams::TopicHost {
 public:
  Subscription(caf::actor_config& config, Home& home, const store::Path& anchor,
               const queries::Indexes& indexes, MemoryBudget& budget, MemoryBudget& live_budget,
               LoadTaken load_taken)
      : Actor(config, home, Kind::subscription),
        budget_(budget),
        live_budget_(live_budget),
        load_taken_(std::move(load_taken)),
        meter_(home.metrics().add_path(anchor.to_string())),
        topic_(anchor, indexes, *this) {}

  behavior_type make_behavior() override {
    return {
        [this](Join& join) {
          topic_.post(Topic::Join{std::move(join.view), join.watcher->id(), std::move(join.user),
                                  std::make_unique<WatcherLink>(join.watcher, *meter_),
                                  std::move(join.snapshot), std::move(join.absent)});
        },
        [this](const Unwatch& unwatch) { topic_.post(Topic::Leave{unwatch.watcher->id()}); },
        [this](streams::Delivery& delivery) { topic_.post(std::move(delivery)); },
        [this](const RulesChanged& changed) {
          topic_.post(Topic::NewRules{changed.rules, changed.stop});
        },
        [this](const Interrupt& interrupt) {
          ++home().metrics().interrupted;
          topic_.post(Topic::Interrupt{interrupt.watcher, interrupt.stop});
        },
        [this](const Dismiss& dismiss) { stop(dismiss.cause); },
        [this](Tick) { is_tick_due_ = false; },
        [this](Stop) { stop(std::nullopt); },
    };
  }

 private:
  using Topic = streams::Topic;
  using Instant = streams::Instant;

  void after_burst() override {
    if (is_stopped_ || is_tick_due_) return;
    topic_.run();
    load_taken_->store(topic_.load_taken());
    report(topic_.scheduler().lagging_views());
    if (topic_.can_run()) run_again();
  }

  // The tick goes by way of the loop. Sent directly, it would be handled before any other actor.
  void run_again() {
    if (is_stopped_ || std::exchange(is_tick_due_, true)) return;
    home().loop().post([self = handle()] { caf::anon_send(self, Tick{}); });
  }

  void report(std::size_t lagging_views) {
    Metrics& metrics = home().metrics();
    if (lagging_views != reported_lagging_) {
      metrics.lagging_views += lagging_views;
      metrics.lagging_views -= std::exchange(reported_lagging_, lagging_views);
    }
    const std::uint64_t tested = topic_.scheduler().changes_tested();
    metrics.changes_tested += tested - std::exchange(reported_tested_, tested);
  }

  MemoryBudget& live_budget() override { return live_budget_; }
  Instant now() const override { return std::chrono::steady_clock::now(); }

  bool has_quota(const std::string& user, Instant time) const override {
    return home().quota().allows(user, time);
  }

  void charge(const std::string& user, Instant start, Instant end) override {
    home().quota().charge(user, start, end);
  }

  void run_on_worker(const std::string& user, std::function<void()> work,
                     std::function<void()> then) override {
    offload(
        user,
        [this, user, work = std::move(work)] {
          RequestContext context(user, budget_);
          const RequestContext::Scope scope(context, Blocking::allowed);
          work();
          return Tick{};
        },
        [this, then = std::move(then)](Tick) {
          if (is_stopped_) return;
          then();
          run_again();
        });
  }

  void note_dismissal(const streams::Audience& audience, const Error& cause) override {
    for (const auto& [user, watchers] : audience.users()) home().metrics().dismissed += watchers;
    log::warn("live query ended", {{"path", meter_->path},
                                   {"user", audience.users().begin()->first},
                                   {"cause", cause.message}});
  }

  // A worker may still be using the topic. Its job keeps this actor, and so the topic, in memory.
  void stop(const std::optional<Error>& cause) {
    is_stopped_ = true;
    topic_.close(cause);
    report(0);
    home().metrics().remove_path(meter_);
    quit();
  }

  MemoryBudget& budget_;
  MemoryBudget& live_budget_;
  LoadTaken load_taken_;
  Metrics::PathHandle meter_;
  Topic topic_;
  std::size_t reported_lagging_ = 0;
  std::uint64_t reported_tested_ = 0;
  bool is_tick_due_ = false;
  bool is_stopped_ = false;
};

}  // namespace

SubscriptionActor spawn_subscription(Home& home, const store::Path& anchor,
                                     const queries::Indexes& indexes, MemoryBudget& budget,
                                     MemoryBudget& live_budget, LoadTaken load_taken) {
  return spawn<Subscription>(home, anchor, indexes, budget, live_budget, std::move(load_taken));
}

}  // namespace owl::actors
