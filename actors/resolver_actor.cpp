#include "actors/runtime/actor.hpp"
#include "actors/spawn.hpp"
#include "engine/operations/executor.hpp"

namespace owl::actors {
namespace {

class Resolver final : public Actor<ResolverActor> {
 public:
  Resolver(caf::actor_config& config, Home& home, const ops::Context& context, JournalActor journal,
           EventLoop& worker)
      : Actor(config, home, Kind::resolver),
        context_(context),
        journal_(std::move(journal)),
        worker_(worker) {}

  behavior_type make_behavior() override {
    return {
        [this](ops::Operation& operation) { return resolve(operation); },
        [this](Perform& perform) { return resolve(perform.task); },
        [this](Resume& resume) { return slice(std::move(resume.work), resume.blocks); },
        [this](const Pull& pull) {
          return slice([source = pull.source] { return source->next(); }, pull.source->blocks());
        },
        [this](Stop) { quit(); },
    };
  }

 private:
  using Promise = caf::typed_response_promise<Answer>;

  std::optional<ops::Provisional> attempt(const ops::Operation& operation,
                                          ops::Patience patience) const {
    return ops::execute(operation, context_, patience);
  }
  std::optional<ops::Provisional> attempt(const ops::Task& task, ops::Patience patience) const {
    return task(context_, patience);
  }

  template <class Work>
  Promise resolve(Work& work) {
    Promise promise = make_response_promise<Answer>();
    if (std::optional<ops::Provisional> quick = attempt(work, ops::Patience::none)) {
      answer(promise, std::move(*quick));
    } else {
      offload(
          worker_,
          [this, slow = std::move(work)] { return *attempt(slow, ops::Patience::may_wait); },
          [this, promise](ops::Provisional made) mutable { answer(promise, std::move(made)); });
    }
    return promise;
  }

  template <class Work, class Made = std::invoke_result_t<Work>>
  caf::typed_response_promise<Made> slice(Work work, bool blocks) {
    auto promise = make_response_promise<Made>();
    if (!blocks) return promise.deliver(work());
    offload(worker_, std::move(work),
            [promise](Made made) mutable { promise.deliver(std::move(made)); });
    return promise;
  }

  // An answer that rests on a pending commit goes by way of the journal, which holds it till then.
  void answer(Promise& promise, ops::Provisional&& provisional) {
    if (provisional.receipt.awaits) {
      promise.delegate(journal_, std::move(provisional));
    } else {
      promise.deliver(std::move(provisional.result));
    }
  }

  const ops::Context& context_;
  JournalActor journal_;
  EventLoop& worker_;
};

}  // namespace

ResolverActor spawn_resolver(Home& home, const ops::Context& context, const JournalActor& journal,
                             EventLoop& worker) {
  return spawn<Resolver>(home, context, journal, worker);
}

}  // namespace owl::actors
