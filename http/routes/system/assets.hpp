#pragma once

#include <optional>
#include <string_view>

namespace owl::http {

// The text of a file that is built into the binary, by its path in the project.
std::optional<std::string_view> find_asset(std::string_view name);

}  // namespace owl::http
