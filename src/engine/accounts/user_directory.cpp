#include "engine/accounts/user_directory.hpp"

namespace owl::accounts {

UserDirectory::UserDirectory(const Reloadable<const Users>* file, std::span<const FixedToken> fixed)
    : file_(file) {
  for (const FixedToken& each : fixed) token_holders_.push_back(each.user);
}

std::map<std::string, std::string> UserDirectory::list() const {
  std::map<std::string, std::string> all;
  if (is_open()) return all;
  const std::shared_ptr<const Users> users = file_->get();
  for (const std::string& name : users->names()) all.emplace(name, users->fingerprint_of(name));
  for (const std::string& name : token_holders_) all.try_emplace(name);
  return all;
}

}  // namespace owl::accounts
