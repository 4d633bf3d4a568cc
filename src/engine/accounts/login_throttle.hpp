#pragma once

#include <chrono>
#include <deque>
#include <mutex>
#include <optional>
#include <string>

#include "base/clock.hpp"
#include "base/reloadable.hpp"
#include "engine/accounts/users.hpp"

namespace owl::accounts {

struct Credentials {
  std::string user;
  std::string password;
  std::string address;  // Of the caller.
};

// Checks passwords, and makes an address wait once too many of its logins have failed.
// Thread safety: any thread may call any method.
class LoginThrottle {
 public:
  struct Verdict {
    std::optional<std::string> fingerprint;  // Of the password, if it was right.
    std::chrono::seconds wait{};             // If it is not zero, the password was not looked at.
  };

  LoginThrottle(const Reloadable<const Users>& users, const Clock& clock)
      : users_(users), clock_(clock) {}

  std::chrono::seconds wait_for(const std::string& address);
  // It is slow. Calls from one thread keep to the limit exactly, however many were waiting.
  Verdict check(const Credentials& credentials);

 private:
  const Reloadable<const Users>& users_;
  const Clock& clock_;
  std::mutex mutex_;
  // Of the last minute, oldest first. Each took a hash, so there are few.
  std::deque<std::pair<Clock::Instant, std::string>> failures_;
};

}  // namespace owl::accounts
