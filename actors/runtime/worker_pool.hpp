#pragma once

#include <condition_variable>
#include <cstddef>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "actors/runtime/fair_queue.hpp"
#include "actors/runtime/metrics.hpp"
#include "base/blocking_wait.hpp"

namespace owl::actors {

// The threads that do what is too slow for an event loop. A running job cannot be interrupted, so
// one user may occupy only a quarter of the threads, and the system shares the cores among them.
// While a job sleeps in a `BlockingWait`, a spare thread takes its place.
//
// Its callers bound the queue: a connection, a live query or a pipeline stage submits its next job
// only after its last has ended.
// Thread safety: any thread may call any method, except that a job must not call `stop`.
class WorkerPool final : private BlockingWait::Observer {
 public:
  // One user can keep `cores` cores busy. The meter counts the threads, the jobs, their processor
  // time and the length of the queue.
  WorkerPool(std::size_t cores, Meter& meter);
  ~WorkerPool() { stop(); }

  // The job's processor time is charged to `user`.
  void submit(const std::string& user, FairQueue::Job job);
  // The jobs that have not started.
  std::size_t waiting() const;
  // Waits for the running jobs. The others, and all later ones, are dropped.
  void stop();

 private:
  void add_thread();
  void work();
  void on_sleep() override;
  void on_wake() override;

  const std::size_t most_awake_;
  Meter& meter_;
  mutable std::mutex mutex_;
  std::condition_variable can_start_;
  FairQueue queue_;
  std::size_t awake_ = 0;  // Jobs that have started, and are not asleep.
  std::size_t asleep_ = 0;
  bool is_stopping_ = false;
  std::vector<std::thread> threads_;
};

}  // namespace owl::actors
