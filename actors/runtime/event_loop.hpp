#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <string>

namespace boost::asio {
class io_context;
}

namespace owl::actors {

// A thread that runs an Asio loop: socket callbacks, timers and posted jobs, one at a time.
// Thread safety: any thread may call any method; `stop` and `call` not from the loop itself.
class EventLoop {
 public:
  using Job = std::function<void()>;

  explicit EventLoop(std::string name);
  ~EventLoop();

  // Jobs that one thread posts run in that order.
  void post(Job job);
  // From the loop itself only.
  void post_at(std::chrono::steady_clock::time_point time, Job job);
  // Runs the job on the loop, and waits for it.
  void call(const Job& job);
  // Repeats the job until the loop stops.
  void every(std::chrono::milliseconds period, Job job);
  // Waits for the job in progress, and drops the rest.
  void stop();

  boost::asio::io_context& io();

 private:
  class Thread;
  std::unique_ptr<Thread> thread_;
};

}  // namespace owl::actors
