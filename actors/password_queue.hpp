#pragma once

#include <cstddef>
#include <deque>
#include <functional>
#include <list>
#include <string>

namespace owl::actors {

// The requests that wait to have a password hashed. Addresses take turns, and a full queue makes
// room at the expense of the address that holds the most of it. So a flood from one address delays
// another's login by two hashes at most.
// Thread safety: one thread at a time.
class PasswordQueue {
 public:
  // Exactly one of the two is called, unless the queue is destroyed first.
  struct Job {
    std::function<void()> start;
    std::function<void()> refuse;
  };

  // The job that is running counts towards the capacity.
  explicit PasswordQueue(std::size_t capacity) : capacity_(capacity) {}

  // Starts the job at once if none is running.
  void push(const std::string& address, Job job);
  // The running job has ended. Starts the next.
  void finish();

 private:
  struct Line {
    std::string address;
    std::deque<Job> jobs;
  };

  std::size_t capacity_;
  std::size_t size_ = 0;
  std::list<Line> lines_;  // In the order of their turns.
};

}  // namespace owl::actors
