#pragma once

#include <array>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "engine/access/authorization.hpp"
#include "engine/access/policy.hpp"

namespace owl::access {

// Works out one caller's authorization in any database, from the rule file, the database's
// definition and the caller's account. It finds the last two through the reader of the operation
// itself, so a change to either takes effect at exactly its revision. It keeps its last results,
// since a caller's next request nearly always needs the same.
// Thread safety: any thread may call any method. The policy must outlive it.
class Authorizer {
 public:
  // The principal has the roles that its token claims, and `claims_roles` says that it could have.
  // The rule file counts as it is now.
  Authorizer(const Policy& policy, rules::Principal principal, bool claims_roles = false);

  const Policy& policy() const { return policy_; }
  const rules::RulesRef& file_rules() const { return file_rules_; }
  const rules::Principal& principal() const { return principal_; }
  bool claims_roles() const { return claims_roles_; }

  // `database` is empty for the server as a whole. It fails for a disabled or deleted account, and
  // on an event loop for a definition that is not yet compiled, or is slow to apply.
  Result<AuthorizationRef> authorize(std::string_view database, const store::Reader& reader) const;
  // The rows that `authorize` reads.
  rules::Dependencies dependencies_in(std::string_view database) const;

 private:
  struct Memo {
    store::VersionId account;
    store::VersionId definition;
    std::string database;  // Empty for any that has no definition.
    AuthorizationRef result;
  };

  Result<AuthorizationRef> work_out(const store::VersionHeader* account,
                                    definitions::DefinitionRef definition) const;

  const Policy& policy_;
  const rules::Principal principal_;
  const bool claims_roles_;
  const rules::RulesRef file_rules_;
  const std::optional<store::Path> account_row_;  // Set if the caller may have an account.
  mutable std::mutex mutex_;
  mutable std::array<Memo, 4> memos_;
  mutable std::size_t next_memo_ = 0;
};

using AuthorizerRef = std::shared_ptr<const Authorizer>;

}  // namespace owl::access
