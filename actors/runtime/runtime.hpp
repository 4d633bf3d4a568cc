#pragma once

#include <cstddef>
#include <deque>
#include <memory>

#include <caf/execution_unit.hpp>
#include <caf/fwd.hpp>

#include "actors/runtime/event_loop.hpp"
#include "actors/runtime/loop_quota.hpp"
#include "actors/runtime/metrics.hpp"
#include "actors/runtime/worker_pool.hpp"

namespace owl::actors {

// An event loop, as CAF sees it. An actor runs only on its home, so its handlers never overlap
// with the socket callbacks and jobs of that loop.
class Home final : public caf::execution_unit {
 public:
  Home(caf::actor_system& system, EventLoop& loop, WorkerPool& workers, Metrics& metrics,
       std::size_t index)
      : execution_unit(&system), loop_(loop), workers_(workers), metrics_(metrics), index_(index) {}

  // Takes over the caller's reference to the job.
  void exec_later(caf::resumable* job) override;

  EventLoop& loop() const { return loop_; }
  WorkerPool& workers() const { return workers_; }
  // Only for use on this loop.
  LoopQuota& quota() { return quota_; }
  Metrics& metrics() const { return metrics_; }
  Meter& meter(Kind kind) const { return metrics_.meter(index_, kind); }
  RequestLatency& request_latency() const { return metrics_.request_latency(index_); }
  void count_response(int status) const { metrics_.count_response(index_, status); }

 private:
  EventLoop& loop_;
  WorkerPool& workers_;
  LoopQuota quota_;
  Metrics& metrics_;
  std::size_t index_;
};

// A CAF actor system whose scheduler is our event loops, and the workers that they share.
// Its destructor waits for every actor to quit.
class Runtime {
 public:
  Runtime(std::size_t loops, Metrics& metrics);
  ~Runtime();

  std::size_t size() const { return loops_.size(); }
  Home& home(std::size_t index) { return homes_[index]; }
  WorkerPool& workers() { return workers_; }

 private:
  std::deque<EventLoop> loops_;
  std::deque<Home> homes_;
  WorkerPool workers_;
  std::unique_ptr<caf::actor_system_config> config_;
  std::unique_ptr<caf::actor_system> system_;
};

}  // namespace owl::actors
