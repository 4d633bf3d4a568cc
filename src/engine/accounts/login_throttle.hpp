#pragma once

#include <deque>
#include <functional>
#include <mutex>
#include <string>

#include "base/clock.hpp"
#include "base/result.hpp"

namespace owl::accounts {

struct Credentials {
  std::string user;
  std::string password;
  std::string address;  // The caller's IP address.
};

// Makes an address wait once too many of its passwords have been wrong.
// Thread safety: any thread may call any method.
class LoginThrottle {
 public:
  explicit LoginThrottle(const Clock& clock) : clock_(clock) {}

  // Fails with Errc::rate_limited while the address must wait.
  Status admit(const std::string& address);
  // Calls `is_right` unless the address must wait, and counts a wrong password against it. If all
  // calls come from one thread, the limit on failures is exact.
  Status attempt(const std::string& address, const std::function<bool()>& is_right);

 private:
  const Clock& clock_;
  std::mutex mutex_;
  // The failed logins of the last minute, oldest first. Each cost a slow hash, so there are few.
  std::deque<std::pair<Clock::Instant, std::string>> failures_;
};

}  // namespace owl::accounts
