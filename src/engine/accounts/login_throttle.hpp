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
  std::string address;  // The caller's IP address.
};

// Checks passwords, and makes an address wait once too many of its logins have failed.
// Thread safety: any thread may call any method.
class LoginThrottle {
 public:
  struct Verdict {
    // The password's fingerprint, if the password was right.
    std::optional<std::string> fingerprint;
    // How long the caller must wait. If this is not zero, the password was not checked.
    std::chrono::seconds wait{};
  };

  LoginThrottle(const Reloadable<const Users>& users, const Clock& clock)
      : users_(users), clock_(clock) {}

  std::chrono::seconds wait_for(const std::string& address);
  // Hashes the password, which is slow. If all calls come from one thread, the limit on failures is
  // exact.
  Verdict check(const Credentials& credentials);

 private:
  const Reloadable<const Users>& users_;
  const Clock& clock_;
  std::mutex mutex_;
  // The failed logins of the last minute, oldest first. Each cost a slow hash, so there are few.
  std::deque<std::pair<Clock::Instant, std::string>> failures_;
};

}  // namespace owl::accounts
