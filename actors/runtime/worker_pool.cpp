#include "actors/runtime/worker_pool.hpp"

#include <ctime>
#include <utility>

#include <pthread.h>

#include "base/memory.hpp"
#include "index/epoch.hpp"

namespace owl::actors {
namespace {

constexpr std::size_t threads_per_core = 4;
// After this long without a job, a worker frees what it can.
constexpr std::chrono::milliseconds idle_period{500};
// A job this long has probably used much memory, which the next, on another thread, cannot reuse.
constexpr std::chrono::milliseconds long_job{20};

std::chrono::nanoseconds thread_processor_time() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return std::chrono::seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec);
}

std::chrono::nanoseconds run_timed(FairQueue::Job job) {
  const std::chrono::nanoseconds start = thread_processor_time();
  job();
  job = nullptr;  // Freeing what it holds is part of its cost.
  return thread_processor_time() - start;
}

}  // namespace

WorkerPool::WorkerPool(std::size_t cores, Meter& meter) : meter_(meter), queue_(cores) {
  meter_.spawned += cores * threads_per_core;
  for (std::size_t count = 0; count < cores * threads_per_core; ++count)
    threads_.emplace_back([this] { work(); });
}

void WorkerPool::submit(const std::string& user, FairQueue::Job job) {
  std::unique_lock lock(mutex_);
  if (is_stopping_) return;
  queue_.push(user, std::move(job));
  if (!queue_.can_start()) return;
  lock.unlock();
  can_start_.notify_one();
}

std::size_t WorkerPool::waiting() const {
  const std::scoped_lock lock(mutex_);
  return queue_.waiting();
}

void WorkerPool::work() {
  pthread_setname_np(pthread_self(), "owldb-worker");
  for (std::unique_lock lock(mutex_); !is_stopping_;) {
    if (std::optional<FairQueue::Started> started = queue_.start_next()) {
      const std::size_t queue_length = queue_.waiting() + 1;
      lock.unlock();
      const std::chrono::nanoseconds used = run_timed(std::move(started->job));
      if (used > long_job) release_free_memory();
      lock.lock();
      queue_.finish(started->user, used);
      meter_.record(used, queue_length);
    } else if (can_start_.wait_for(lock, idle_period) == std::cv_status::timeout) {
      lock.unlock();
      index::collect_all();
      release_free_memory();
      lock.lock();
    }
  }
  ++meter_.exited;
}

void WorkerPool::stop() {
  {
    const std::scoped_lock lock(mutex_);
    is_stopping_ = true;
  }
  can_start_.notify_all();
  for (std::thread& thread : std::exchange(threads_, {})) thread.join();
  // A job may hold an actor or a snapshot, and must let go of it now.
  FairQueue dropped(0);
  const std::scoped_lock lock(mutex_);
  std::swap(queue_, dropped);
}

}  // namespace owl::actors
