#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "engine/access/authorizer.hpp"
#include "engine/accounts/lease.hpp"
#include "http/connection/caller.hpp"

namespace owl::http {

// Turns a connection's tokens into leases, and those into authorizers. It keeps the last of each,
// since a connection nearly always has one user, and so seldom has to ask the token actor.
class Authenticator {
 public:
  using Then = std::function<void(const Status&)>;

  Authenticator(ConnectionActor& actor, Caller& caller) : actor_(actor), caller_(caller) {}

  // Whether `lease()` is valid, and belongs to this token.
  bool has_lease_for(std::string_view token) const {
    return !token.empty() && token == token_ && is_valid();
  }
  // Asks the token actor. `then` is told why if the token gets no lease.
  void authenticate(std::string_view token, Then then);
  // Takes the lease of a caller without a token.
  void go_without_token(accounts::Lease::Origin origin);
  // Makes the next request ask again.
  void forget_lease() { lease_.reset(); }
  // Calls `then` once the token actor has heard of every commit that is visible now, and so has
  // revoked the leases that those have ended.
  void await_revocations(std::function<void()> then);

  const accounts::LeaseRef& lease() const { return lease_; }
  bool is_valid() const { return lease_ && lease_->is_valid(actor_.clock().now()); }
  // Whether the lease's user is an administrator of the whole server.
  bool is_admin() const;

  // For the lease. The reference lasts, but the next call may change what it refers to.
  const access::AuthorizerRef& authorizer();
  // Whether the rule file has been reloaded since the last authorizer was made, and now differs.
  bool has_outdated_rules() const;

 private:
  void check(Then then);

  ConnectionActor& actor_;
  Caller& caller_;
  std::string token_;
  accounts::LeaseRef lease_;
  access::AuthorizerRef authorizer_;
  // When `authorizer_` was made.
  accounts::LeaseRef authorized_lease_;
  std::uint64_t file_version_ = 0;
};

}  // namespace owl::http
