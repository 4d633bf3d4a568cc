#include <deque>
#include <optional>
#include <variant>

#include "actors/runtime/actor.hpp"
#include "actors/spawn.hpp"
#include "actors/subscriptions/audience.hpp"
#include "engine/streams/window.hpp"

namespace owl::actors {
namespace {

constexpr std::chrono::microseconds time_slice{500};

// A window may have to search before it can say what a commit means. Its messages wait in order
// meanwhile, which is why it does not share an actor with the other views of its path.
class WindowSubscription final : public Actor<SubscriptionActor> {
 public:
  WindowSubscription(caf::actor_config& config, Home& home, const store::Path& collection,
                     const queries::Indexes& indexes)
      : Actor(config, home, Kind::subscription),
        indexes_(indexes),
        meter_(home.metrics().add_path(collection.to_string())) {}

  behavior_type make_behavior() override {
    return {
        [this](const Join& join) { waiting_.emplace_back(join); },
        [this](const Unwatch& unwatch) { waiting_.emplace_back(unwatch); },
        [this](const Published& published) {
          for (const store::CommitRef& commit : published.commits) {
            waiting_.emplace_back(Change{commit, published.earlier});
          }
        },
        [this](const RulesChanged& changed) { waiting_.emplace_back(changed); },
        [this](Stop) { stop(); },
    };
  }

 private:
  struct Change {
    store::CommitRef commit;
    streams::Window::SnapshotRef earlier;
  };

  bool has_work() const { return !waiting_.empty() || (window_ && window_->is_searching()); }

  void after_burst() override {
    const auto deadline = std::chrono::steady_clock::now() + time_slice;
    while (has_work() && std::chrono::steady_clock::now() < deadline) step();
    audience_.push();
    if (!has_work() || std::exchange(continuing_, true)) return;
    home().loop().post([this, alive = handle()] {
      continuing_ = false;
      after_burst();
    });
  }

  void step() {
    if (window_ && window_->is_searching()) {
      show(window_->search());
      return;
    }
    std::visit([this](const auto& message) { take(message); }, waiting_.front());
    waiting_.pop_front();
  }

  void take(const Join& join) {
    if (!window_) window_.emplace(join.view, join.snapshot, indexes_);
    audience_.add(join.watcher);
  }

  void take(const Unwatch& unwatch) { audience_.remove(unwatch.watcher); }

  void take(const Change& change) {
    if (window_) show(window_->apply(change.commit, *change.earlier));
  }

  void take(const RulesChanged& changed) {
    if (!window_ || !changed.outdates(window_->view())) return;
    audience_.break_off(changed.stop);
    window_.reset();
  }

  void show(const Result<std::string>& frames) {
    if (frames) {
      audience_.buffer(*frames);
      return;
    }
    audience_.dismiss(frames.error());
    window_.reset();
  }

  void stop() {
    waiting_.clear();
    window_.reset();
    audience_.push();
    home().metrics().remove_path(meter_);
    quit();
  }

  const queries::Indexes& indexes_;
  Metrics::PathHandle meter_;
  Audience audience_{*meter_};
  std::optional<streams::Window> window_;
  std::deque<std::variant<Join, Unwatch, Change, RulesChanged>> waiting_;
  bool continuing_ = false;
};

}  // namespace

SubscriptionActor spawn_window(Home& home, const store::Path& collection,
                               const queries::Indexes& indexes) {
  return spawn<WindowSubscription>(home, collection, indexes);
}

}  // namespace owl::actors
