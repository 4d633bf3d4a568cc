#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <string_view>

#include "engine/accounts/lease.hpp"
#include "engine/accounts/login_rows.hpp"
#include "engine/accounts/user_directory.hpp"

namespace owl::accounts {

// A lease on each user's existence, and one on their present password. These are the parents of
// the tokens' leases, so revoking one ends all of a user's tokens at once, on every connection.
// Thread safety: one thread at a time. The directory must outlive it.
class UserLeases {
 public:
  explicit UserLeases(const UserDirectory& directory);

  // Catches up with the directory, and returns whether that had changed. A user who is removed
  // loses the tokens made up to `now` for good, even if the name comes back.
  bool refresh(store::Revision now);

  // Empty if the user has no password.
  std::string_view fingerprint_of(std::string_view user) const;
  // The parent for a token that was stored at a revision, or null if that token has ended.
  LeaseRef for_scoped_token(std::string_view user, store::Revision stored_at) const;
  // A login with no password on record is taken to be of the one in force when it was first seen.
  LeaseRef for_login(const LoginRow& login, store::Revision stored_at) const;
  bool checks_passwords() const { return !directory_.is_open(); }

 private:
  struct User {
    std::shared_ptr<Lease> existence;  // Null once they have been removed.
    std::shared_ptr<Lease> password;   // Null if they have none.
    std::string fingerprint;
    store::Revision removed_at = 0;
    store::Revision password_set_at = 0;
  };

  const UserDirectory& directory_;
  std::uint64_t version_ = 0;
  std::map<std::string, User, std::less<>> users_;
  LeaseRef everybody_ = std::make_shared<Lease>("", Lease::never);  // If the directory is open.
};

}  // namespace owl::accounts
