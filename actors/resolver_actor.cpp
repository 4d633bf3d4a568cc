#include "actors/runtime/actor.hpp"
#include "actors/spawn.hpp"
#include "engine/operations/executor.hpp"

namespace owl::actors {
namespace {

// The work of each message, on whichever thread it ends up.
ops::Provisional attempt(const Execute& message, const ops::Context& context) {
  return ops::execute(message.operation, context);
}
ops::Provisional attempt(const Perform& message, const ops::Context& context) {
  return message.task(context);
}
ops::Provisional attempt(const Resume& message, const ops::Context& /*context*/) {
  return {message.work.resume()};
}
Result<Source::Slice> attempt(const Pull& message, const ops::Context& /*context*/) {
  // Only workers make large slices. While a user leaves many unread, the connection must ask again.
  const RequestContext& request = *message.request;
  if (may_block() && message.source->retained() == 0 &&
      request.budget().has_too_many_replies(request.user())) {
    return would_block();
  }
  return message.source->next();
}

bool needs_worker(const ops::Provisional& made) {
  return would_block(made.result);
}
bool needs_worker(const Result<Source::Slice>& made) {
  return would_block(made);
}

// Whether this was one slice of a long job, and more will follow.
bool leaves_work(const ops::Provisional& made) {
  if (!made.result) return false;
  const ops::Outcome& outcome = *made.result;
  if (const auto* listing = std::get_if<ops::Listing>(&outcome))
    return listing->content.rest != nullptr;
  if (const auto* content = std::get_if<ops::Content>(&outcome)) return content->rest != nullptr;
  return std::holds_alternative<ops::Unfinished>(outcome);
}
bool leaves_work(const Result<Source::Slice>& made) {
  return made && !made->last;
}

// Tries each piece of work on its own loop, and hands it to a worker if it turns out to be heavy or
// its user has had too much of the loop lately.
class Resolver final : public Actor<ResolverActor> {
 public:
  Resolver(caf::actor_config& config, Home& home, const ops::Context& context,
           PublisherActor publisher)
      : Actor(config, home, Kind::resolver), context_(context), publisher_(std::move(publisher)) {}

  behavior_type make_behavior() override {
    return {
        [this](Execute& message) {
          const bool is_point =
              message.operation.path.is_document() || message.operation.verb == ops::Verb::post;
          return run<Answer>(message, is_point ? &point_quota_ : &home().quota());
        },
        [this](Perform& message) { return run<Answer>(message, &home().quota()); },
        [this](Resume& message) { return run<Answer>(message, quota_unless(message.work.blocks)); },
        [this](Pull& message) {
          return run<Result<Source::Slice>>(message, quota_unless(message.source->blocks()));
        },
        [this](Stop) { quit(); },
    };
  }

 private:
  LoopQuota* quota_unless(bool blocks) { return blocks ? nullptr : &home().quota(); }

  // Without a quota, the work goes straight to a worker.
  template <class Reply, class Message>
  caf::typed_response_promise<Reply> run(Message& message, LoopQuota* quota) {
    using Made = decltype(attempt(message, context_));
    auto promise = make_response_promise<Reply>();
    const std::string& user = message.request->user();
    if (quota != nullptr && quota->allows(user, message_start())) {
      const RequestContext::Scope scope(*message.request, Blocking::forbidden);
      Made made = attempt(message, context_);
      const auto end = std::chrono::steady_clock::now();
      if (leaves_work(made)) {
        quota->charge_in_full(user, message_start(), end);
      } else {
        quota->charge(user, message_start(), end);
      }
      if (!needs_worker(made)) {
        answer(promise, std::move(made));
        return promise;
      }
    }
    const RequestContextRef request = message.request;
    offload(
        request->user(),
        [this, job = std::move(message)] {
          if (job.request->is_cancelled()) return Made{cancelled()};
          const RequestContext::Scope scope(*job.request, Blocking::allowed);
          return attempt(job, context_);
        },
        [this, promise](Made made) mutable { this->answer(promise, std::move(made)); });
    return promise;
  }

  // The publisher holds an answer that depends on a pending commit until that commit is visible.
  void answer(caf::typed_response_promise<Answer>& promise, ops::Provisional&& provisional) {
    if (provisional.receipt.awaits) {
      promise.delegate(publisher_, std::move(provisional));
    } else {
      promise.deliver(std::move(provisional.result));
    }
  }

  static void answer(caf::typed_response_promise<Result<Source::Slice>>& promise,
                     Result<Source::Slice>&& slice) {
    promise.deliver(std::move(slice));
  }

  const ops::Context& context_;
  PublisherActor publisher_;
  // Operations on one document have a quota of their own, so that a user's long query does not
  // send their own small reads and writes to the workers.
  LoopQuota point_quota_;
};

}  // namespace

ResolverActor spawn_resolver(Home& home, const ops::Context& context,
                             const PublisherActor& publisher) {
  return spawn<Resolver>(home, context, publisher);
}

}  // namespace owl::actors
