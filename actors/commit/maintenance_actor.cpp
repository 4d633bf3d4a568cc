#include "actors/commit/stages.hpp"
#include "actors/runtime/actor.hpp"
#include "engine/queries/temp_file.hpp"

namespace owl::actors {
namespace {

// A reader that finishes leaves garbage behind without any commit, so this also runs by the clock.
constexpr std::chrono::milliseconds maintenance_period{250};
// The garbage of ordinary writes is freed on the loop, while it is still in the processor's cache.
// What takes more slices than this goes to a worker.
constexpr int most_slices_on_loop = 4;
// Such a job ends after about this long, so that the pool can share out its time.
constexpr std::chrono::milliseconds job_time{5};
// The name under which the worker pool accounts for that time.
constexpr const char* maintenance_user = "(maintenance)";

// Frees garbage for one job's time. Returns whether there is more.
bool reclaim_for_a_while(store::Store& store) {
  const auto deadline = std::chrono::steady_clock::now() + job_time;
  while (store.reclaim()) {
    if (std::chrono::steady_clock::now() > deadline) return true;
  }
  return false;
}

// It has at most two jobs in the worker pool: one for the store, and one for the indexes and the
// files that sorts have left.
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
  void maintain() {
    if (!is_reclaiming_) reclaim(most_slices_on_loop);
    if (!is_indexing_) work_on_indexes();
  }

  // The loop's other work goes ahead of each further slice.
  void reclaim(int slices_left) {
    if (is_stopped_) return;
    if (slices_left > 0) {
      is_reclaiming_ = store_.reclaim();
      if (!is_reclaiming_) return;
      home().loop().post([this, alive = handle(), slices_left] { reclaim(slices_left - 1); });
      return;
    }
    offload(
        maintenance_user, [this] { return reclaim_for_a_while(store_); },
        [this](bool has_more) {
          reclaim(has_more ? 0 : 1);
          if (!is_indexing_) work_on_indexes();
        });
  }

  // A job is one slice, so that a loop on the same core gets its turn after each.
  void work_on_indexes() {
    is_indexing_ = !is_stopped_ && (indexes_.has_work() || queries::TempFile::has_abandoned());
    if (!is_indexing_) return;
    const auto job = [this] {
      queries::TempFile::close_abandoned();
      return indexes_.work();
    };
    offload(maintenance_user, job, [this](bool /*has_more*/) { work_on_indexes(); });
  }

  store::Store& store_;
  queries::Indexes& indexes_;
  bool is_reclaiming_ = false;
  bool is_indexing_ = false;
  bool is_stopped_ = false;
};

}  // namespace

MaintenanceActor spawn_maintenance(Home& home, const PipelineParts& parts) {
  return spawn<Maintainer>(home, parts);
}

}  // namespace owl::actors
