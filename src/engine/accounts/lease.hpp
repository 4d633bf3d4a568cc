#pragma once

#include <atomic>
#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/clock.hpp"
#include "base/result.hpp"

namespace owl::accounts {

// Whoever calls without a token, where the server allows that. Nobody can log in under this name.
inline constexpr std::string_view anonymous_user = "(anonymous)";

// Starts the name of each user of an OpenID Connect provider.
inline constexpr std::string_view provider_prefix = "jwt:";

class Lease;
using LeaseRef = std::shared_ptr<const Lease>;

inline Error invalid_token(Reason reason = Reason::none) {
  return {Errc::unauthorized, "Missing or invalid bearer token", reason};
}

inline Error wrong_password() {
  return {Errc::unauthorized, "Wrong username or password", Reason::invalid_credentials};
}

// What a token proves, and until when. A connection keeps the lease, so it need not ask the token
// actor on each request.
// Thread safety: any thread may call any method.
class Lease {
 public:
  static constexpr Timestamp never = std::numeric_limits<Timestamp>::max();

  enum class Origin : std::uint8_t {
    server,    // A login, a fixed token or a scoped one.
    provider,  // A JWT.
    // No token: under --anonymous, or where a rule is public.
    anonymous,
    tokenless,
  };

  struct Terms {
    std::string user;
    Timestamp expires_at = never;
    Origin origin = Origin::server;
    // The lease also ends when either of these does. Each may be null.
    LeaseRef parent;      // On what made it: a password, a user's existence or a provider's key.
    LeaseRef account;     // On the user's account being neither disabled nor deleted.
    std::string grant;    // The key of a scoped token, whose expiry is in its own stored row.
    std::string session;  // The row of a login that can be refreshed.
    std::optional<std::vector<std::string>> claimed_roles;  // Set if the token can carry roles.
  };

  explicit Lease(Terms terms) : terms_(std::move(terms)) {}

  const std::string& user() const { return terms_.user; }
  const std::string& grant() const { return terms_.grant; }
  const Terms& terms() const { return terms_; }

  bool is_valid(Timestamp now) const {
    return now < terms_.expires_at && !revoked_.load() &&
           (!terms_.parent || terms_.parent->is_valid(now)) &&
           (!terms_.account || terms_.account->is_valid(now));
  }
  void revoke() { revoked_.store(true); }

  // Whether the account has the role `admin`. It only lifts the limits of the user's share: rights
  // are judged by the account's row.
  bool has_admin_account() const { return terms_.account && terms_.account->is_admin_.load(); }
  // For the lease on an account.
  void set_admin(bool is_admin) { is_admin_.store(is_admin); }

 private:
  const Terms terms_;
  std::atomic<bool> revoked_ = false;
  std::atomic<bool> is_admin_ = false;
};

inline std::shared_ptr<Lease> make_lease(Lease::Terms terms) {
  return std::make_shared<Lease>(std::move(terms));
}

}  // namespace owl::accounts
