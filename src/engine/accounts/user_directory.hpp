#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "base/reloadable.hpp"
#include "engine/accounts/token_file.hpp"
#include "engine/accounts/users.hpp"

namespace owl::accounts {

// Which users exist: those of the user file, and those of the token file.
// Thread safety: any thread may call any method. The user file must outlive it.
class UserDirectory {
 public:
  // `file` is null on a server without passwords.
  UserDirectory(const Reloadable<const Users>* file, std::span<const FixedToken> fixed);

  // Whether the server has no user file, so that anybody may log in under any name.
  bool is_open() const { return file_ == nullptr; }
  // Changes whenever `list` may have changed.
  std::uint64_t version() const { return is_open() ? 0 : file_->loads(); }
  // Each user, with the fingerprint of their password. It is empty if they have only a fixed token.
  std::map<std::string, std::string> list() const;

 private:
  const Reloadable<const Users>* file_;
  std::vector<std::string> token_holders_;
};

}  // namespace owl::accounts
