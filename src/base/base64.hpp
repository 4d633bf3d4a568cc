#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace owl {

// In the standard alphabet, with padding.
std::string to_base64(std::string_view bytes);
std::optional<std::string> from_base64(std::string_view text);
// In the alphabet for URLs, without padding.
std::optional<std::string> from_base64url(std::string_view text);

}  // namespace owl
