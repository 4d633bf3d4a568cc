#include "actors/runtime/fair_queue.hpp"

#include <algorithm>

namespace owl::actors {
namespace {

constexpr std::size_t most_idle_users = 1024;

}  // namespace

void FairQueue::unlist(const std::string& user, const Account& account) {
  const Rank rank(account.used, user);
  ready_.erase(rank);
  idle_.erase(rank);
}

void FairQueue::list(const std::string& user, const Account& account) {
  if (account.jobs.empty()) {
    if (account.running == 0) idle_.emplace(account.used, user);
  } else if (account.running < most_running_) {
    ready_.emplace(account.used, user);
  }
}

void FairQueue::push(const std::string& user, Job job) {
  Account& account = accounts_[user];
  unlist(user, account);
  if (account.jobs.empty()) account.used = std::max(account.used, clock_);
  account.jobs.push_back(std::move(job));
  ++waiting_;
  list(user, account);
}

std::optional<FairQueue::Started> FairQueue::start_next() {
  if (ready_.empty()) return std::nullopt;
  std::string user = std::move(ready_.extract(ready_.begin()).value().second);
  Account& account = accounts_.at(user);
  clock_ = std::max(clock_, account.used);
  Job job = std::move(account.jobs.front());
  account.jobs.pop_front();
  --waiting_;
  ++account.running;
  list(user, account);
  return Started{std::move(user), std::move(job)};
}

void FairQueue::finish(const std::string& user, std::chrono::nanoseconds used) {
  Account& account = accounts_.at(user);
  unlist(user, account);
  account.used += used;
  --account.running;
  list(user, account);
  forget_idle_users();
}

void FairQueue::forget_idle_users() {
  while (!idle_.empty() && (idle_.begin()->first <= clock_ || idle_.size() > most_idle_users)) {
    accounts_.erase(idle_.begin()->second);
    idle_.erase(idle_.begin());
  }
}

}  // namespace owl::actors
