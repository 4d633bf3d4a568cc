#pragma once

#include <string>
#include <string_view>

#include "base/result.hpp"

// Percent-encoding, as in URLs.

namespace owl {

Result<std::string> percent_decode(std::string_view text);
// Escapes all but the unreserved characters.
std::string percent_encode(std::string_view text);
void append_percent_encoded(std::string& out, std::string_view text);
// Escapes each name of a path, and keeps the slashes.
std::string percent_encode_path(std::string_view path);

}  // namespace owl
