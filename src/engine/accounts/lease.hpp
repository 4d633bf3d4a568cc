#pragma once

#include <atomic>
#include <limits>
#include <memory>
#include <string>
#include <string_view>

#include "base/clock.hpp"
#include "base/result.hpp"

namespace owl::accounts {

// Whoever calls without a token, where the server allows that. Nobody can log in under this name.
inline constexpr std::string_view anonymous_user = "(anonymous)";

class Lease;
using LeaseRef = std::shared_ptr<const Lease>;

inline Error invalid_token(Reason reason = Reason::none) {
  return {Errc::unauthorized, "Missing or invalid bearer token", reason};
}

// What a token proves, and until when. A connection keeps the lease, so it need not ask the token
// actor on each request.
// Thread safety: any thread may call any method.
class Lease {
 public:
  static constexpr Timestamp never = std::numeric_limits<Timestamp>::max();

  // The lease also ends when `parent` does, if that is not null.
  Lease(std::string user, Timestamp expires_at, LeaseRef parent = nullptr, std::string grant = {})
      : user_(std::move(user)),
        expires_at_(expires_at),
        parent_(std::move(parent)),
        grant_(std::move(grant)) {}

  const std::string& user() const { return user_; }
  // The key of a scoped token, whose expiry is in its own stored row. Empty for a login.
  const std::string& grant() const { return grant_; }
  Timestamp expires_at() const { return expires_at_; }
  bool is_valid(Timestamp now) const {
    return now < expires_at_ && !revoked_.load() && (!parent_ || parent_->is_valid(now));
  }
  void revoke() { revoked_.store(true); }

 private:
  std::string user_;
  Timestamp expires_at_;
  LeaseRef parent_;
  std::string grant_;
  std::atomic<bool> revoked_ = false;
};

}  // namespace owl::accounts
