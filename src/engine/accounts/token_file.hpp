#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "base/result.hpp"

namespace owl::accounts {

// A token that lasts as long as the server runs.
struct FixedToken {
  std::string user;
  std::string token;
};

// Reads a JSON object from user names to tokens. No error quotes a token.
Result<std::vector<FixedToken>> read_token_file(const std::filesystem::path& path);

}  // namespace owl::accounts
