#include <vector>

#include "actors/commit/group_commit.hpp"
#include "actors/runtime/actor.hpp"
#include "actors/spawn.hpp"
#include "actors/subscriptions/router.hpp"
#include "engine/streams/opening.hpp"

namespace owl::actors {
namespace {

constexpr std::chrono::milliseconds upkeep_period{250};

// Takes pending commits to the journal a batch at a time, and then publishes them: to readers,
// to subscriptions, and last to their writers. It admits watchers too, since only it knows that
// nothing is published between a watcher's snapshot and its first live event.
class Publisher final : public Actor<JournalActor> {
 public:
  Publisher(caf::actor_config& config, Home& home, const PublisherParts& parts)
      : Actor(config, home, Kind::journal),
        store_(parts.store),
        indexes_(parts.indexes),
        journal_(parts.journal),
        writer_(parts.writer),
        rule_file_(parts.rules),
        node_(parts.node),
        tokens_(parts.tokens),
        router_(parts.runtime, parts.indexes) {}

  behavior_type make_behavior() override {
    return {
        [this](ops::Provisional& provisional) { return hold(provisional); },
        [this](Watch& watch) { return admit(watch); },
        [this](Rewatch& rewatch) { return readmit(rewatch); },
        [this](Unwatch& unwatch) { router_.unwatch(std::move(unwatch)); },
        [this](Await& await) { hold(await); },
        // The burst that it ends frees what finished readers have let go.
        [this](Tick) { delayed_send(handle(), upkeep_period, Tick{}); },
        [this](Stop) { stop(); },
    };
  }

 private:
  struct Held {
    ops::Provisional provisional;
    caf::typed_response_promise<Answer> promise;    // To an actor,
    std::shared_ptr<std::promise<Answer>> awaited;  // or else to a thread.
  };

  caf::typed_response_promise<Answer> hold(ops::Provisional& provisional) {
    return held_
        .emplace_back(Held{std::move(provisional), make_response_promise<Answer>(), nullptr})
        .promise;
  }

  void hold(Await& await) {
    held_.push_back({std::move(await.provisional), {}, std::move(await.answer)});
  }

  Result<streams::Opening> admit(Watch& watch) {
    notice_reload();
    Result<streams::Opening> opening =
        streams::open(store_, journal_, indexes_, watch.request, rules_changed_);
    if (opening) enrol({std::move(watch.request.view), watch.watcher});
    return opening;
  }

  Result<streams::Opening> readmit(Rewatch& rewatch) {
    streams::Opening opening =
        streams::reopen(store_, journal_, indexes_, rewatch.from, rewatch.to, rewatch.stop);
    router_.unwatch({std::move(rewatch.from), rewatch.watcher});
    enrol({std::move(rewatch.to), rewatch.watcher});
    return opening;
  }

  void enrol(Join join) {
    const rules::Rules* rules = join.view.permit().rules();
    for (const streams::Target& target : join.view.targets())
      join.absent.push_back(!store_.find(target.path).version);
    if (join.view.has_window()) join.snapshot = store_.snapshot();
    router_.watch(std::move(join));
    if (rules != nullptr && rules != rules_.get()) announce_rules();
  }

  // No commit that is published after a reload is judged by the old rules.
  void notice_reload() {
    if (rule_file_ == nullptr || rule_file_->loads() == rule_loads_) return;
    rule_loads_ = rule_file_->loads();
    const rules::RulesRef former = std::exchange(rules_, rule_file_->get());
    if (!former || former == rules_) return;
    rules_changed_ = {store_.visible_revision(), store_.settled_time()};
    announce_rules();
  }

  void announce_rules() { router_.broadcast({rules_, {store_.snapshot(), store_.settled_time()}}); }

  void after_burst() override {
    if (stopped_) return;
    notice_reload();
    append_pending();
    release_settled();
    keep_up();
  }

  bool awaits_more_writers() {
    if (!journal_.blocks() ||
        !group_commit_.should_wait(std::chrono::steady_clock::now(), held_.size()))
      return false;
    if (std::exchange(alarm_, group_commit_.deadline()) != group_commit_.deadline())
      home().loop().post_at(alarm_, [this, alive = handle()] { after_burst(); });
    return true;
  }

  void append_pending() {
    if (appending_ || awaits_more_writers()) return;
    store::Batch batch = store_.pending();
    if (batch.empty()) return;
    if (!journal_.blocks()) {
      settle(batch, journal_.append(batch));
      return;
    }
    appending_ = true;
    offload(
        writer_, [this, batch] { return journal_.append(batch); },
        [this, batch, start = std::chrono::steady_clock::now()](const Status& appended) {
          appending_ = false;
          group_commit_.note_append(start, std::chrono::steady_clock::now(), held_.size());
          settle(batch, appended);
          release_settled();
          after_burst();
        });
  }

  void settle(const store::Batch& batch, const Status& appended) {
    if (!appended) {
      store_.abort_pending(appended.error(), batch.back()->revision);
      return;
    }
    notice_reload();
    const auto earlier =
        router_.needs_snapshot_before(batch, rules_ != nullptr) ? store_.snapshot() : nullptr;
    indexes_.enter(batch);
    if (node_ != nullptr && accounts::TokenTable::touches_logins(batch))
      send(tokens_, LoginsChanged{batch});
    store_.publish(batch.back()->revision, batch.size());
    router_.route(batch, earlier);
    if (node_ != nullptr) node_->note_published();
  }

  void release_settled() {
    std::erase_if(held_, [](Held& held) {
      auto& [result, receipt] = held.provisional;
      if (!receipt.is_settled()) return false;
      if (std::optional<Error> failure = receipt.storage_error()) result = std::move(*failure);
      if (held.awaited) {
        held.awaited->set_value(std::move(result));
      } else {
        held.promise.deliver(std::move(result));
      }
      return true;
    });
  }

  // Frees old versions and builds indexes, a slice at a time.
  void keep_up() {
    if (upkeep_posted_) return;
    const bool more_to_free = store_.reclaim();
    if (!indexes_.work() && !more_to_free) return;
    upkeep_posted_ = true;
    home().loop().post([this, alive = handle()] {
      upkeep_posted_ = false;
      if (!stopped_) keep_up();
    });
  }

  void stop() {
    stopped_ = true;
    router_.stop_all();
    held_.clear();
    quit();
  }

  store::Store& store_;
  queries::Indexes& indexes_;
  journal::Journal& journal_;
  EventLoop& writer_;
  const rules::RuleFile* rule_file_;
  cluster::Node* node_;
  const TokenActor& tokens_;
  rules::RulesRef rules_;  // As subscriptions were last told.
  std::uint64_t rule_loads_ = 0;
  streams::Moment rules_changed_;
  SubscriptionRouter router_;
  std::vector<Held> held_;
  GroupCommit group_commit_;
  GroupCommit::Instant alarm_;
  bool appending_ = false;
  bool upkeep_posted_ = false;
  bool stopped_ = false;
};

}  // namespace

JournalActor spawn_journal_actor(const PublisherParts& parts) {
  return spawn<Publisher>(parts.runtime.home(0), parts);
}

}  // namespace owl::actors
