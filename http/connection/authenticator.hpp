#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "engine/accounts/lease.hpp"
#include "engine/rules/permit.hpp"
#include "http/connection/connection_actor.hpp"

namespace owl::http {

// Turns a connection's tokens into leases, and its users into permits. It keeps the last of each,
// since a connection nearly always has one user, and so seldom has to ask the token actor.
class Authenticator {
 public:
  using Then = std::function<void(const Status&)>;

  explicit Authenticator(ConnectionActor& actor) : actor_(actor) {}

  // Whether `lease()` is valid, and belongs to this token.
  bool has_lease_for(std::string_view token) const { return token == token_ && is_valid(); }
  // Asks the token actor. `then` is told why if the token gets no lease.
  void authenticate(std::string_view token, Then then);
  // Asks the token actor about the same token again.
  void recheck(Then then);
  // Makes the next request ask again.
  void forget_lease() { lease_.reset(); }

  const accounts::LeaseRef& lease() const { return lease_; }
  bool is_valid() const { return lease_ && lease_->is_valid(actor_.clock().now()); }

  // The reference lasts, but the next call may change what it refers to.
  const rules::Permit& permit_of(const std::string& user);
  // Whether the rules have been reloaded since the last permit was made, and now differ.
  bool has_outdated_permit();

 private:
  ConnectionActor& actor_;
  std::string token_;
  accounts::LeaseRef lease_;
  rules::Permit permit_;
  std::uint64_t rule_loads_ = 0;  // When `permit_` was made.
};

}  // namespace owl::http
