#include "actors/runtime/runtime.hpp"

#include <algorithm>
#include <string>
#include <thread>

#include <caf/actor_system.hpp>
#include <caf/actor_system_config.hpp>
#include <caf/detail/thread_safe_actor_clock.hpp>
#include <caf/resumable.hpp>
#include <caf/scheduler/abstract_coordinator.hpp>

namespace owl::actors {
namespace {

constexpr std::size_t messages_per_turn = 256;
// Even on one core, a user's long job must leave them a worker for their short ones.
constexpr std::size_t least_worker_cores = 2;

// Our actors are scheduled straight onto their homes. This schedules CAF's own, and runs its
// timers.
class Coordinator final : public caf::scheduler::abstract_coordinator {
 public:
  Coordinator(caf::actor_system& system, std::deque<Home>& homes)
      : abstract_coordinator(system), homes_(homes) {}

  void enqueue(caf::resumable* job) override { homes_.front().exec_later(job); }
  caf::actor_clock& clock() noexcept override { return clock_; }

  void start() override {
    // Each exiting actor sends CAF's clock a message, and blocks if the clock's queue is not
    // drained.
    timer_ = std::thread([this] { clock_.run_dispatch_loop(); });
    abstract_coordinator::start();
  }

  void stop() override {
    stop_actors();
    // CAF has told its own actors to exit, but does not wait for them. This lets them finish.
    homes_.front().loop().call([] {});
    for (Home& home : homes_) home.loop().stop();
    clock_.cancel_dispatch_loop();
    timer_.join();
  }

 private:
  std::deque<Home>& homes_;
  caf::detail::thread_safe_actor_clock clock_;
  std::thread timer_;
};

}  // namespace

void Home::exec_later(caf::resumable* job) {
  loop_.post([this, job] {
    if (job->resume(this, messages_per_turn) == caf::resumable::resume_later) {
      exec_later(job);
    } else {
      intrusive_ptr_release(job);
    }
  });
}

Runtime::Runtime(std::size_t loops, Metrics& metrics)
    : workers_(std::max(loops, least_worker_cores), metrics.meter(0, Kind::worker)),
      config_(std::make_unique<caf::actor_system_config>()) {
  config_->module_factories.emplace_back([&](caf::actor_system& system) {
    for (std::size_t index = 0; index < loops; ++index) {
      EventLoop& loop = loops_.emplace_back("owldb-loop-" + std::to_string(index));
      homes_.emplace_back(system, loop, workers_, metrics, index);
    }
    return new Coordinator(system, homes_);  // The actor system owns its modules.
  });
  system_ = std::make_unique<caf::actor_system>(*config_);
}

Runtime::~Runtime() {
  workers_.stop();  // A job may hold an actor.
}

}  // namespace owl::actors
