#include "engine/accounts/login_throttle.hpp"

#include <chrono>
#include <ranges>

#include "engine/accounts/lease.hpp"

namespace owl::accounts {
namespace {

constexpr int most_failures = 10;
constexpr std::chrono::seconds failure_memory{60};

}  // namespace

Status LoginThrottle::admit(const std::string& address) {
  const std::scoped_lock lock(mutex_);
  const Clock::Instant now = clock_.instant();
  while (!failures_.empty() && failures_.front().first + failure_memory <= now)
    failures_.pop_front();
  int count = 0;
  for (const auto& [time, from] : std::views::reverse(failures_)) {
    if (from == address && ++count == most_failures) {
      return rate_limited("Too many logins from this address have failed; wait",
                          time + failure_memory - now);
    }
  }
  return {};
}

Status LoginThrottle::attempt(const std::string& address, const std::function<bool()>& is_right) {
  if (Status admitted = admit(address); !admitted || is_right()) return admitted;
  const std::scoped_lock lock(mutex_);
  failures_.emplace_back(clock_.instant(), address);
  return wrong_password();
}

}  // namespace owl::accounts
