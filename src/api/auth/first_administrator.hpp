#pragma once

#include <functional>
#include <mutex>
#include <optional>
#include <string>

#include "engine/access/policy.hpp"
#include "engine/accounts/user_directory.hpp"

namespace owl::auth {

// The setup code, which makes one sign-up an administrator while there is none.
//
// The code is a hash of a secret and of the revision at which a code was last retired. So no code
// is stored, each is good once, and the nodes of a cluster, which share the secret, agree on it.
// Thread safety: any thread may redeem, and one may ask for news. Its arguments must outlive it.
class FirstAdministrator {
 public:
  // `secret` gives an empty text while it is not yet known.
  FirstAdministrator(const store::Store& store, const access::Policy& policy,
                     const accounts::UserDirectory& users, std::function<std::string()> secret)
      : store_(store), policy_(policy), users_(users), secret_(std::move(secret)) {}

  // The code, if there is no administrator and this has not returned it since there last was one.
  std::optional<std::string> take_news();
  // Fails with Errc::forbidden unless the code is good now.
  Status check(std::string_view code) const;
  // Checks the code, and uses it up.
  Status redeem(std::string_view code, store::Draft& draft) const;
  // For an administrator's change to an account, so that a code from before there was any
  // administrator does not come back with the last one's going.
  static void retire_code(store::Draft& draft);

 private:
  bool exists() const;
  // Empty while the secret is not known.
  std::string code_after(const store::VersionHeader* last_use) const;
  Status check(std::string_view code, const store::VersionHeader* last_use) const;

  const store::Store& store_;
  const access::Policy& policy_;
  const accounts::UserDirectory& users_;
  std::function<std::string()> secret_;
  mutable std::mutex mutex_;
  mutable std::string last_found_;  // An administrator's account, which spares the next search.
  std::string announced_;
  std::optional<store::Revision> announced_at_;
};

}  // namespace owl::auth
