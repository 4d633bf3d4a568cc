#pragma once

#include <chrono>
#include <cstddef>
#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>

namespace owl::actors {

// Decides which job a worker takes next: the oldest job of the user who has used the least
// processor time. This is fair queueing with a virtual clock, as in Linux's CFS. A user who comes
// back from idling starts at the clock, and so cannot save up time.
// Thread safety: one thread at a time.
class FairQueue {
 public:
  using Job = std::function<void()>;

  struct Started {
    std::string user;
    Job job;
  };

  explicit FairQueue(std::size_t most_running_per_user) : most_running_(most_running_per_user) {}

  void push(const std::string& user, Job job);
  // Nullopt if no job is waiting, or if every waiting job's user already has the most jobs running.
  std::optional<Started> start_next();
  // Reports that a started job has ended, and the processor time that it took.
  void finish(const std::string& user, std::chrono::nanoseconds used);

  bool can_start() const { return !ready_.empty(); }
  std::size_t waiting() const { return waiting_; }

 private:
  struct Account {
    std::chrono::nanoseconds used{};  // The processor time used, on the virtual clock.
    std::size_t running = 0;
    std::deque<Job> jobs;
  };
  using Rank = std::pair<std::chrono::nanoseconds, std::string>;

  void unlist(const std::string& user, const Account& account);
  void list(const std::string& user, const Account& account);
  void forget_idle_users();

  std::size_t most_running_;
  std::map<std::string, Account> accounts_;
  std::set<Rank> ready_;  // Users with a job that may start.
  std::set<Rank> idle_;  // Users with no job, who are remembered while they are ahead of the clock.
  std::chrono::nanoseconds clock_{};
  std::size_t waiting_ = 0;
};

}  // namespace owl::actors
