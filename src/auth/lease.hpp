#pragma once

#include <atomic>
#include <limits>
#include <memory>
#include <string>
#include <string_view>

#include "base/clock.hpp"

namespace owl::auth {

// Whoever calls without a token, where the server allows that. Nobody can log in under this name.
inline constexpr std::string_view anonymous_user = "(anonymous)";

// What a token stands for. A connection keeps it, and so need not ask again on each request.
// Thread safety: any thread may call any method.
class Lease {
 public:
  static constexpr Timestamp never = std::numeric_limits<Timestamp>::max();

  Lease(std::string user, Timestamp expires_at, std::string grant = {})
      : user_(std::move(user)), expires_at_(expires_at), grant_(std::move(grant)) {}

  const std::string& user() const { return user_; }
  // The key of a scoped token, whose own record says for how long it holds. Empty for a login.
  const std::string& grant() const { return grant_; }
  Timestamp expires_at() const { return expires_at_; }
  bool is_valid(Timestamp now) const { return now < expires_at_ && !revoked_.load(); }
  void revoke() { revoked_.store(true); }

 private:
  std::string user_;
  Timestamp expires_at_;
  std::string grant_;
  std::atomic<bool> revoked_ = false;
};

using LeaseRef = std::shared_ptr<const Lease>;

}  // namespace owl::auth
