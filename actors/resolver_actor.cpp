#include "actors/actor.hpp"
#include "actors/spawn.hpp"

namespace owl::actors {
namespace {

class Resolver final : public Actor<ResolverActor> {
 public:
  Resolver(caf::actor_config& config, Home& home, const ops::Executor& executor,
           JournalActor journal, EventLoop& worker)
      : Actor(config, home, Kind::resolver),
        executor_(executor),
        journal_(std::move(journal)),
        worker_(worker) {}

  behavior_type make_behavior() override {
    return {
        [this](ops::Operation& operation) { return resolve(operation); },
        [](const Pull& pull) { return pull.source->next(); },
        [this](Stop) { quit(); },
    };
  }

 private:
  using Promise = caf::typed_response_promise<Answer>;

  Promise resolve(ops::Operation& operation) {
    Promise promise = make_response_promise<Answer>();
    if (executor_.is_heavy(operation)) {
      offload(
          worker_, [this, heavy = std::move(operation)] { return executor_.execute(heavy); },
          [this, promise](ops::Provisional made) mutable { answer(promise, std::move(made)); });
    } else {
      answer(promise, executor_.execute(operation));
    }
    return promise;
  }

  // An answer that rests on a pending commit goes by way of the journal, which holds it till then.
  void answer(Promise& promise, ops::Provisional provisional) {
    if (provisional.receipt.awaits) {
      promise.delegate(journal_, std::move(provisional));
    } else {
      promise.deliver(std::move(provisional.result));
    }
  }

  const ops::Executor& executor_;
  JournalActor journal_;
  EventLoop& worker_;
};

}  // namespace

ResolverActor spawn_resolver(Home& home, const ops::Executor& executor, const JournalActor& journal,
                             EventLoop& worker) {
  return spawn<Resolver>(home, executor, journal, worker);
}

}  // namespace owl::actors
