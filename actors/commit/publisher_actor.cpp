#include <algorithm>

#include "actors/commit/held_answers.hpp"
#include "actors/commit/pipeline.hpp"
#include "actors/commit/router_feed.hpp"
#include "actors/runtime/actor.hpp"

namespace owl::actors {
namespace {

// How soon an idle server notices that the rules have been reloaded.
constexpr std::chrono::milliseconds reload_check_period{250};
// Garbage is freed about this often, while it is still in the processor's cache.
constexpr std::size_t usual_maintenance_bytes = 32 << 10;

// New texts join the cache during maintenance, so a very small cache needs it more often.
std::size_t bytes_between_maintenance(const store::Store& store) {
  const std::optional<std::size_t> capacity = store.texts().capacity();
  return capacity ? std::clamp<std::size_t>(*capacity / 8, 1, usual_maintenance_bytes)
                  : usual_maintenance_bytes;
}

Home& last_home(Runtime& runtime) {
  return runtime.home(runtime.size() - 1);
}

// A deletion frees memory that the next write may need, and a changed collection may have a new
// index to build.
bool needs_prompt_maintenance(const store::CommitRef& commit) {
  return std::ranges::any_of(commit->changes, [](const store::Change& change) {
    return change.action == store::Action::erase || !change.path.is_document();
  });
}

// Drives the commit pipeline, and then tells the router, the maintenance actor and the writers.
class Publisher final : public Actor<PublisherActor>, private CommitPipeline::Host {
 public:
  Publisher(caf::actor_config& config, Home& home, const PipelineParts& parts)
      : Actor(config, home, Kind::journal),
        writer_(parts.writer),
        node_(parts.node),
        tokens_(parts.tokens),
        pipeline_(parts.store, parts.journal, parts.indexes, *this),
        feed_(last_home(parts.runtime), parts),
        maintenance_(spawn_maintenance(last_home(parts.runtime), parts)),
        maintenance_bytes_(bytes_between_maintenance(parts.store)) {
    ++home.meter(Kind::writer).spawned;
  }

  behavior_type make_behavior() override {
    send(maintenance_, Tick{});
    return {
        [this](ops::Provisional& provisional) {
          auto promise = make_response_promise<Answer>();
          held_.hold(std::move(provisional), promise);
          return promise;
        },
        [this](Await& await) { held_.hold(std::move(await.provisional), std::move(await.answer)); },
        [this](Watch& watch) {
          const rules::Rules* rules = watch.request.watched.view.permit().file_rules();
          return pass_to_router(feed_.admit(std::move(watch)), rules);
        },
        [this](Rewatch& rewatch) {
          const rules::Rules* rules = rewatch.request.watched.view.permit().file_rules();
          return pass_to_router(feed_.readmit(std::move(rewatch)), rules);
        },
        [this](Unwatch& unwatch) { send(feed_.router(), std::move(unwatch)); },
        [this](Tick) { delayed_send(handle(), reload_check_period, Tick{}); },
        [this](Stop) { stop(); },
    };
  }

 private:
  using Instant = CommitPipeline::Instant;

  template <class Admission>
  caf::typed_response_promise<Result<streams::Opening>> pass_to_router(Admission admission,
                                                                       const rules::Rules* rules) {
    auto promise = make_response_promise<Result<streams::Opening>>();
    promise.delegate(feed_.router(), std::move(admission));
    feed_.check_rules(rules);
    return promise;
  }

  void after_burst() override {
    if (is_stopped_) return;
    feed_.notice_reload();
    if (!feed_.window().is_full()) pipeline_.advance();
    if (feed_.window().take_request()) flush_router();
    held_.release_settled();
  }

  void flush_router() {
    request(feed_.router(), caf::infinite, Flush{})
        .then([this](Flush) { feed_.window().note_acknowledged(); },
              [](const caf::error& /*stopping*/) {});
  }

  // At most one request is in the maintenance actor's mailbox.
  void request_maintenance() {
    if (is_maintenance_asked_ || unmaintained_bytes_ < maintenance_bytes_) return;
    unmaintained_bytes_ = 0;
    is_maintenance_asked_ = true;
    request(maintenance_, caf::infinite, Maintain{})
        .then(
            [this](Maintain) {
              is_maintenance_asked_ = false;
              request_maintenance();
            },
            [](const caf::error& /*stopping*/) {});
  }

  Instant now() const override { return std::chrono::steady_clock::now(); }
  std::size_t writers_waiting() const override { return held_.size(); }

  void wake_at(Instant time) override {
    home().loop().post_at(time, [this, alive = handle()] { after_burst(); });
  }

  void run_on_writer(const store::Batch& batch, std::function<Status()> work,
                     std::function<void(Status)> then) override {
    offload(writer_, std::move(work),
            [this, then = std::move(then), start = now(), commits = batch.size()](Status appended) {
              if (is_stopped_) return;
              home().meter(Kind::writer).record(now() - start, commits);
              then(std::move(appended));
              held_.release_settled();
              after_burst();
            });
  }

  void before_publishing(const store::Batch& batch) override {
    feed_.before_publishing();
    if (accounts::TokenTable::touches_logins(batch)) send(tokens_, LoginsChanged{batch});
  }

  void after_publishing(const store::Batch& batch) override {
    feed_.after_publishing(batch);
    if (node_ != nullptr) node_->note_published();
    for (const store::CommitRef& commit : batch) {
      unmaintained_bytes_ += commit->weight();
      if (unmaintained_bytes_ < maintenance_bytes_ && needs_prompt_maintenance(commit))
        unmaintained_bytes_ = maintenance_bytes_;
    }
    request_maintenance();
  }

  void stop() {
    is_stopped_ = true;
    ++home().meter(Kind::writer).exited;
    send(feed_.router(), Stop{});
    send(maintenance_, Stop{});
    held_.clear();
    quit();
  }

  EventLoop& writer_;
  cluster::Node* node_;
  const TokenActor& tokens_;
  CommitPipeline pipeline_;
  HeldAnswers held_;
  RouterFeed feed_;
  MaintenanceActor maintenance_;
  const std::size_t maintenance_bytes_;
  std::size_t unmaintained_bytes_ = 0;
  bool is_maintenance_asked_ = false;
  bool is_stopped_ = false;
};

}  // namespace

PublisherActor spawn_publisher(const PipelineParts& parts) {
  return spawn<Publisher>(parts.runtime.home(0), parts);
}

}  // namespace owl::actors
