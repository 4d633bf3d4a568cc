#include "engine/accounts/login_throttle.hpp"

#include <ranges>

namespace owl::accounts {
namespace {

constexpr int most_failures = 10;
constexpr std::chrono::seconds failure_memory{60};

}  // namespace

std::chrono::seconds LoginThrottle::wait_for(const std::string& address) {
  const std::scoped_lock lock(mutex_);
  const Clock::Instant now = clock_.instant();
  while (!failures_.empty() && failures_.front().first + failure_memory <= now)
    failures_.pop_front();
  int count = 0;
  for (const auto& [time, from] : std::views::reverse(failures_)) {
    if (from == address && ++count == most_failures) {
      return std::chrono::ceil<std::chrono::seconds>(time + failure_memory - now);
    }
  }
  return {};
}

LoginThrottle::Verdict LoginThrottle::check(const Credentials& credentials) {
  if (const std::chrono::seconds wait = wait_for(credentials.address); wait.count() > 0) {
    return {.wait = wait};
  }
  const std::shared_ptr<const Users> users = users_.get();
  if (users->verify(credentials.user, credentials.password))
    return {.fingerprint = users->fingerprint_of(credentials.user)};
  const std::scoped_lock lock(mutex_);
  failures_.emplace_back(clock_.instant(), credentials.address);
  return {};
}

}  // namespace owl::accounts
