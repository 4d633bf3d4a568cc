#include "actors/runtime/event_loop.hpp"

#include <future>
#include <list>
#include <thread>
#include <vector>

#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <pthread.h>

#include "base/memory.hpp"
#include "index/epoch.hpp"
#include "index/lazy_free.hpp"

namespace owl::actors {
namespace asio = boost::asio;

namespace {

// Enough rounds for a write to go from the resolver through the pipeline to a subscriber's socket,
// and few enough that other sockets are never left waiting.
constexpr int rounds_between_polls = 8;

constexpr std::chrono::milliseconds tidy_period{500};
// A loop that runs fewer jobs than this in one period is quiet. Timers alone stay below it.
constexpr std::size_t quiet_jobs = 32;
constexpr std::uint64_t much_turnover = 8 << 20;
constexpr int releases_share = 100;  // A busy loop spends at most one part in this many on them.

}  // namespace

class EventLoop::Thread {
 public:
  explicit Thread(std::string name)
      : thread_([this, name = std::move(name)] {
          current_ = this;
          pthread_setname_np(pthread_self(), name.c_str());
          repeat(tidy_period, [this] { tidy(); });
          const index::LazyFreeScope lazy_frees;
          io_.run();
        }) {}

  asio::io_context& io() { return io_; }

  // Asio polls the sockets, at the cost of a system call, before each handler that another one
  // posted. Jobs posted from the loop itself therefore have their own queue, drained by one
  // handler.
  void post(Job job) {
    if (current_ != this) {
      asio::post(io_, [this, job = std::move(job)] { run(job); });
      return;
    }
    queued_.push_back(std::move(job));
    if (!std::exchange(drain_posted_, true)) post_drain();
  }

  void repeat(std::chrono::milliseconds period, Job job) {
    arm(repeated_.emplace_back(Repeated{asio::steady_timer(io_), period, std::move(job)}));
  }

  void stop() {
    io_.stop();
    if (thread_.joinable()) thread_.join();
  }

 private:
  struct Repeated {
    asio::steady_timer timer;
    std::chrono::milliseconds period;
    Job job;
  };

  void run(const Job& job) {
    ++jobs_run_;
    job();
  }

  void post_drain() {
    asio::post(io_, [this] { drain(); });
  }

  void drain() {
    for (int round = 0; round < rounds_between_polls && !queued_.empty(); ++round) {
      running_.swap(queued_);
      for (const Job& job : running_) run(job);
      running_.clear();
    }
    drain_posted_ = !queued_.empty();
    if (drain_posted_) post_drain();
  }

  void arm(Repeated& repeated) {
    repeated.timer.expires_after(repeated.period);
    repeated.timer.async_wait([this, &repeated](boost::system::error_code cancelled) {
      if (cancelled) return;
      repeated.job();
      arm(repeated);
    });
  }

  void collect() {
    if (index::collect()) post([this] { collect(); });
  }

  // Returning memory to the system is too slow for a busy loop, so it waits for a quiet spell.
  // But where workers keep evicting texts that this loop made, it gives a little of its time to
  // that.
  void tidy() {
    collect();
    // Even an idle loop collects, since other threads free memory that it allocated.
    const bool is_quiet = std::exchange(jobs_run_, 0) < quiet_jobs;
    const auto start = std::chrono::steady_clock::now();
    const bool is_due = turnover() - turnover_seen_ > much_turnover && start >= next_busy_release_;
    if (!is_quiet && !is_due) return;
    turnover_seen_ = turnover();
    release_free_memory();
    const auto took = std::chrono::steady_clock::now() - start;
    if (!is_quiet) next_busy_release_ = start + releases_share * took;
  }

  static inline thread_local Thread* current_ = nullptr;

  asio::io_context io_{1};
  asio::executor_work_guard<asio::io_context::executor_type> keep_running_{io_.get_executor()};
  std::list<Repeated> repeated_;
  std::vector<Job> queued_;
  std::vector<Job> running_;
  bool drain_posted_ = false;
  std::size_t jobs_run_ = 0;
  std::uint64_t turnover_seen_ = 0;
  std::chrono::steady_clock::time_point next_busy_release_;
  std::thread thread_;
};

EventLoop::EventLoop(std::string name) : thread_(std::make_unique<Thread>(std::move(name))) {}

EventLoop::~EventLoop() {
  stop();
}

void EventLoop::post(Job job) {
  thread_->post(std::move(job));
}

void EventLoop::post_at(std::chrono::steady_clock::time_point time, Job job) {
  const auto timer = std::make_shared<asio::steady_timer>(io(), time);
  timer->async_wait([timer, job = std::move(job)](boost::system::error_code /*never*/) { job(); });
}

void EventLoop::call(const Job& job) {
  const auto task = std::make_shared<std::packaged_task<void()>>(job);
  std::future<void> done = task->get_future();
  post([task] { (*task)(); });
  done.get();
}

void EventLoop::every(std::chrono::milliseconds period, Job job) {
  post([this, period, job = std::move(job)] { thread_->repeat(period, job); });
}

void EventLoop::stop() {
  thread_->stop();
}

asio::io_context& EventLoop::io() {
  return thread_->io();
}

}  // namespace owl::actors
