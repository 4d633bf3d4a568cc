#include "engine/accounts/token_file.hpp"

#include <algorithm>
#include <map>

#include <fmt/core.h>

#include "document/json/file.hpp"
#include "document/json/print.hpp"

namespace owl::accounts {
namespace {

// A header's value loses the blanks around it, and cannot hold a control character.
bool fits_a_header(std::string_view token) {
  const auto is_control = [](unsigned char c) { return c < ' ' || c == 0x7F; };
  return !token.starts_with(' ') && !token.ends_with(' ') &&
         std::ranges::none_of(token, is_control);
}

}  // namespace

Result<std::vector<FixedToken>> read_token_file(const std::filesystem::path& path) {
  const auto members = json::read_members(path, "user names and their tokens");
  if (!members) return members.error();

  std::vector<FixedToken> tokens;
  std::map<std::string_view, std::string_view> owners;
  for (const json::FileMember& member : *members) {
    const auto wrong = [&](std::string_view cause) {
      return Error{Errc::invalid,
                   fmt::format("{}, line {}: {}", path.string(), member.line, cause)};
    };
    const std::string& user = member.key;
    const auto* token = member.value.as<std::string>();
    if (user.empty()) return wrong("a user name is empty");
    if (token == nullptr || token->empty()) {
      return wrong(fmt::format("the token of {} must be a non-empty string", json::quoted(user)));
    }
    if (!fits_a_header(*token)) {
      return wrong(fmt::format("the token of {} has a control character, or a space at one end",
                               json::quoted(user)));
    }
    if (const auto [owner, added] = owners.emplace(*token, user); !added) {
      return wrong(fmt::format("{} and {} have the same token", json::quoted(owner->second),
                               json::quoted(user)));
    }
    tokens.push_back({user, *token});
  }
  return tokens;
}

}  // namespace owl::accounts
