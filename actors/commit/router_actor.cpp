#include "actors/commit/stages.hpp"
#include "actors/runtime/actor.hpp"
#include "actors/subscriptions/router.hpp"

namespace owl::actors {
namespace {

class Router final : public Actor<RouterActor> {
 public:
  Router(caf::actor_config& config, Home& home, const PipelineParts& parts,
         std::shared_ptr<WatcherCount> watchers)
      : Actor(config, home, Kind::router),
        store_(parts.store),
        journal_(parts.journal),
        indexes_(parts.indexes),
        watchers_(std::move(watchers)),
        subscriptions_(parts.runtime, parts.indexes) {}

  behavior_type make_behavior() override {
    return {
        [this](Admit& message) { return admit(message); },
        [this](Readmit& message) { return readmit(message); },
        [this](Unwatch& unwatch) { subscriptions_.unwatch(std::move(unwatch)); },
        [this](const Published& batch) { subscriptions_.route(batch.commits, batch.earlier); },
        [this](const RulesChanged& changed) { subscriptions_.broadcast(changed); },
        [](Flush flush) { return flush; },
        [this](Stop) {
          subscriptions_.stop_all();
          quit();
        },
    };
  }

 private:
  void after_burst() override {
    if (subscriptions_.empty()) watchers_->note_empty();
  }

  Result<streams::Opening> admit(Admit& message) {
    watchers_->note_received();
    auto& [request, watcher] = message.watch;
    Result<streams::Opening> opening =
        streams::open(store_, journal_, indexes_, request, message.start, message.rules_changed);
    if (!opening) return opening;
    const Status joined = join(std::move(request.view), watcher, message.start);
    return joined ? std::move(opening) : joined.error();
  }

  Result<streams::Opening> readmit(Readmit& message) {
    watchers_->note_received();
    auto& [from, to, stop, watcher] = message.rewatch;
    streams::Opening opening =
        streams::reopen(store_, journal_, indexes_, from, to, stop, message.start);
    subscriptions_.unwatch({std::move(from), watcher});
    if (const Status joined = join(std::move(to), watcher, message.start); !joined)
      return joined.error();
    return opening;
  }

  Status join(streams::View view, const Watcher& watcher, const streams::StartPoint& start) {
    Join joining{std::move(view), watcher};
    for (const streams::Target& target : joining.view.targets()) {
      const Result<store::VersionRef> found = start.snapshot->find(target.path);
      if (!found) return found.error();
      joining.absent.push_back(!*found);
    }
    if (joining.view.has_window()) joining.snapshot = start.snapshot;
    subscriptions_.watch(std::move(joining));
    return {};
  }

  const store::Store& store_;
  const journal::Journal& journal_;
  const queries::Indexes& indexes_;
  std::shared_ptr<WatcherCount> watchers_;
  SubscriptionRouter subscriptions_;
};

}  // namespace

RouterActor spawn_router(Home& home, const PipelineParts& parts,
                         std::shared_ptr<WatcherCount> watchers) {
  return spawn<Router>(home, parts, std::move(watchers));
}

}  // namespace owl::actors
