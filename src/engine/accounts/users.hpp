#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.hpp"

namespace owl::accounts {

// The user file: a JSON object from names to Argon2id hashes.
// Thread safety: any thread may call the const methods.
class Users {
 public:
  static Result<std::shared_ptr<const Users>> read(const std::filesystem::path& file);
  // Adds a user, or changes their password. It makes the file if that is absent, and otherwise
  // replaces it in one step. Processes that change one file take turns.
  static Status add(const std::filesystem::path& file, const std::string& name,
                    std::string_view password);
  // Replaces the file as `add` does. A name that is not in it is Errc::not_found.
  static Status remove(const std::filesystem::path& file, const std::string& name);

  // In alphabetical order.
  std::vector<std::string> names() const;

  bool contains(const std::string& name) const { return hashes_.contains(name); }
  // Changes whenever the user's password is set, and reveals nothing about it. The user must exist.
  std::string fingerprint_of(const std::string& name) const;
  // It takes about a tenth of a second, whether or not the name is known.
  bool verify(const std::string& name, std::string_view password) const;

 private:
  std::map<std::string, std::string> hashes_;
};

}  // namespace owl::accounts
