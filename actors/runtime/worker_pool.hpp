#pragma once

#include <chrono>
#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "actors/runtime/fair_queue.hpp"

namespace owl::actors {

// The threads that do what is too slow for an event loop. A running job cannot be interrupted, so
// one user may occupy only a quarter of the threads, and the system shares the cores among them.
//
// Its callers bound the queue: a connection, a live query or a pipeline stage submits its next job
// only after its last has ended.
// Thread safety: any thread may call any method, except that a job must not call `stop`.
class WorkerPool {
 public:
  struct Usage {
    std::size_t threads = 0;
    std::size_t running = 0;
    std::size_t waiting = 0;
    std::size_t most_waiting = 0;
    std::uint64_t finished = 0;
    std::chrono::nanoseconds processor_time{};
  };

  // One user can keep `cores` cores busy.
  explicit WorkerPool(std::size_t cores);
  ~WorkerPool() { stop(); }

  // The job's processor time is charged to `user`.
  void submit(const std::string& user, FairQueue::Job job);
  // Waits for the running jobs. The others, and all later ones, are dropped.
  void stop();

  Usage usage() const;

 private:
  void work();

  mutable std::mutex mutex_;
  std::condition_variable can_start_;
  FairQueue queue_;
  Usage usage_;
  bool is_stopping_ = false;
  std::vector<std::thread> threads_;
};

}  // namespace owl::actors
