#pragma once

#include <string>
#include <string_view>

#include "base/result.hpp"

// The escapes of URLs.

namespace owl {

Result<std::string> percent_decode(std::string_view text);
// Escapes all but the unreserved characters.
std::string percent_encode(std::string_view text);
// The same, for each name of a path.
std::string percent_encode_path(std::string_view path);

}  // namespace owl
