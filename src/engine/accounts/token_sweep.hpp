#pragma once

#include <optional>
#include <string>

#include "engine/accounts/user_leases.hpp"
#include "storage/store/store.hpp"

namespace owl::accounts {

// One pass over the stored logins, sessions and scoped tokens. It erases the sessions that have
// expired, and all that a change to the user file has revoked, so that they stay revoked after a
// restart and on other nodes. It also adds the password's fingerprint to each login that lacks one.
class TokenSweep {
 public:
  explicit TokenSweep(std::optional<store::Path> scoped_tokens)
      : scoped_tokens_(std::move(scoped_tokens)) {}

  void restart();
  // Examines one slice, and returns the write that it calls for, which is null if there is none.
  // Nullopt once the pass is complete. The users must outlive the write.
  std::optional<store::Store::Prepare> advance(const store::Store& store, const UserLeases& users,
                                               Timestamp now);

 private:
  std::optional<store::Path> scoped_tokens_;
  std::optional<store::Path> table_ = logins();  // Nullopt at the end.
  std::string next_name_;
};

}  // namespace owl::accounts
