#pragma once

#include <cstddef>
#include <string>
#include <unordered_map>

#include "engine/access/authorizer.hpp"

namespace owl::access {

// The authorizers of recent users. Behind a proxy, one connection carries many users' requests, and
// would otherwise work a permit out for each.
// Thread safety: one thread at a time. The policy must outlive it.
class AuthorizerCache {
 public:
  explicit AuthorizerCache(const Policy& policy, std::size_t capacity = 4096)
      : policy_(policy), capacity_(capacity) {}

  // It has the rule file as that is now.
  AuthorizerRef of(rules::Principal principal, bool claims_roles);
  std::size_t size() const { return by_user_.size(); }

 private:
  const Policy& policy_;
  const std::size_t capacity_;
  std::unordered_map<std::string, AuthorizerRef> by_user_;
};

}  // namespace owl::access
