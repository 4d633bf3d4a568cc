#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace owl::rules {

// The role that may do everything.
inline constexpr std::string_view admin_role = "admin";

// Who is asking, as the rules see them.
struct Principal {
  enum class Kind : std::uint8_t {
    user,
    tokenless,  // Only public rules apply.
    // Without a token too, but under --anonymous, where the rule file takes them for a user.
    anonymous_user,
  };

  bool has_role(std::string_view role) const {
    return std::ranges::find(roles, role) != roles.end();
  }

  friend bool operator==(const Principal&, const Principal&) = default;

  std::string name;
  std::vector<std::string> roles;
  Kind kind = Kind::user;
  bool has_admin_right = false;  // Whatever the rules say, as where anybody may log in.
};

}  // namespace owl::rules
