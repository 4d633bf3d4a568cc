#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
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

  // Reads the directory again, and returns whether it had changed. A removed user loses all tokens
  // made up to `now`, even if the name is added again later.
  bool refresh(store::Revision now);

  // Empty if the user has no password.
  std::string_view fingerprint_of(std::string_view user) const;
  // The parent lease for a token that was stored at a revision, or null if that token is revoked.
  LeaseRef for_scoped_token(std::string_view user, store::Revision stored_at) const;
  // The same for a login. One that has no fingerprint is tied to the password that its user had
  // when this server first saw it.
  LeaseRef for_login(const LoginRow& login, store::Revision stored_at) const;
  bool checks_passwords() const { return !directory_.is_open(); }

 private:
  struct User {
    std::shared_ptr<Lease> existence;  // Null once the user has been removed.
    std::shared_ptr<Lease> password;   // Null if the user has no password.
    std::string fingerprint;
    store::Revision removed_at = 0;
    store::Revision password_set_at = 0;
  };

  const UserDirectory& directory_;
  std::optional<std::uint64_t> version_;  // Of the directory, when it was last listed.
  std::map<std::string, User, std::less<>> users_;
  // The parent of every lease that no file can end.
  LeaseRef everybody_ = make_lease({});
};

}  // namespace owl::accounts
