#pragma once

#include <optional>
#include <string>

#include "engine/accounts/user_leases.hpp"
#include "storage/store/store.hpp"

namespace owl::accounts {

// One pass over the stored logins and scoped tokens. It erases those that a change to the users
// has ended, so that they stay ended after a restart and on other nodes. It also records the
// password of each login that has none on record.
class TokenSweep {
 public:
  // Does one slice. Nullopt once the pass is complete.
  std::optional<store::Receipt> advance(store::Store& store, const UserLeases& users);

 private:
  const store::Path* table_ = &logins();  // Null at the end.
  std::string next_name_;
};

}  // namespace owl::accounts
