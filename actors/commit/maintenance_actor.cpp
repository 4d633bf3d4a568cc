#include "actors/commit/stages.hpp"
#include "actors/runtime/actor.hpp"

namespace owl::actors {
namespace {

// A reader that finishes leaves garbage behind without any commit, so this also runs by the clock.
constexpr std::chrono::milliseconds maintenance_period{250};

class Maintainer final : public Actor<MaintenanceActor> {
 public:
  Maintainer(caf::actor_config& config, Home& home, const PipelineParts& parts)
      : Actor(config, home, Kind::maintenance), store_(parts.store), indexes_(parts.indexes) {}

  behavior_type make_behavior() override {
    return {
        [this](Maintain request) {
          maintain();
          return request;
        },
        [this](Tick) {
          maintain();
          delayed_send(handle(), maintenance_period, Tick{});
        },
        [this](Stop) {
          is_stopped_ = true;
          quit();
        },
    };
  }

 private:
  // Does one slice, and lets the loop's other work go ahead of the next.
  void maintain() {
    if (is_next_slice_posted_ || is_stopped_) return;
    const bool more_to_free = store_.reclaim();
    if (!indexes_.work() && !more_to_free) return;
    is_next_slice_posted_ = true;
    home().loop().post([this, alive = handle()] {
      is_next_slice_posted_ = false;
      maintain();
    });
  }

  store::Store& store_;
  queries::Indexes& indexes_;
  bool is_next_slice_posted_ = false;
  bool is_stopped_ = false;
};

}  // namespace

MaintenanceActor spawn_maintenance(Home& home, const PipelineParts& parts) {
  return spawn<Maintainer>(home, parts);
}

}  // namespace owl::actors
