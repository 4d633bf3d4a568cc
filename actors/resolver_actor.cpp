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
        [](Resume& resume) { return resume.work(); },
        [this](const Pull& pull) { return slice(pull.source); },
        [this](Stop) { quit(); },
    };
  }

 private:
  using Promise = caf::typed_response_promise<Answer>;

  Promise resolve(ops::Operation& operation) {
    Promise promise = make_response_promise<Answer>();
    if (std::optional<ops::Provisional> quick = executor_.try_execute(operation)) {
      answer(promise, std::move(*quick));
    } else {
      offload(
          worker_, [this, slow = std::move(operation)] { return executor_.execute(slow); },
          [this, promise](ops::Provisional made) mutable { answer(promise, std::move(made)); });
    }
    return promise;
  }

  caf::typed_response_promise<Result<Source::Slice>> slice(const SourceRef& source) {
    auto promise = make_response_promise<Result<Source::Slice>>();
    if (!source->blocks()) return promise.deliver(source->next());
    offload(
        worker_, [source] { return source->next(); },
        [promise](Result<Source::Slice> made) mutable { promise.deliver(std::move(made)); });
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
