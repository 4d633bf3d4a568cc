#include "engine/access/authorizer_cache.hpp"

namespace owl::access {

AuthorizerRef AuthorizerCache::of(rules::Principal principal, bool claims_roles) {
  if (by_user_.size() >= capacity_ && !by_user_.contains(principal.name)) by_user_.clear();
  AuthorizerRef& kept = by_user_[principal.name];
  if (!kept || kept->principal() != principal || kept->claims_roles() != claims_roles ||
      kept->file_rules() != policy_.file_rules())
    kept = std::make_shared<const Authorizer>(policy_, std::move(principal), claims_roles);
  return kept;
}

}  // namespace owl::access
