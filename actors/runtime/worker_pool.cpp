#include "actors/runtime/worker_pool.hpp"

#include <algorithm>
#include <ctime>
#include <system_error>
#include <utility>

#include <pthread.h>

#include "base/memory.hpp"
#include "index/epoch.hpp"

namespace owl::actors {
namespace {

constexpr std::size_t threads_per_core = 4;
constexpr std::size_t most_spare_threads = 256;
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

WorkerPool::WorkerPool(std::size_t cores, Meter& meter)
    : most_awake_(cores * threads_per_core), meter_(meter), queue_(cores) {
  while (threads_.size() < most_awake_) add_thread();
}

void WorkerPool::add_thread() {
  threads_.emplace_back([this] { work(); });
  ++meter_.spawned;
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
  BlockingWait::observe(*this);
  for (std::unique_lock lock(mutex_); !is_stopping_;) {
    if (auto started = awake_ < most_awake_ ? queue_.start_next() : std::nullopt) {
      ++awake_;
      const std::size_t queue_length = queue_.waiting() + 1;
      lock.unlock();
      const std::chrono::nanoseconds used = run_timed(std::move(started->job));
      if (used > long_job) release_free_memory();
      lock.lock();
      --awake_;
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

void WorkerPool::on_sleep() {
  const std::scoped_lock lock(mutex_);
  --awake_;
  ++asleep_;
  const std::size_t wanted = most_awake_ + std::min(asleep_, most_spare_threads);
  try {
    if (!is_stopping_ && threads_.size() < wanted) add_thread();
  } catch (const std::system_error& /*no_more_threads*/) {
    return;  // The other jobs wait a little longer.
  }
  if (queue_.can_start()) can_start_.notify_one();
}

void WorkerPool::on_wake() {
  const std::scoped_lock lock(mutex_);
  ++awake_;
  --asleep_;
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
