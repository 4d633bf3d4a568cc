#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace owl::utf8 {

inline constexpr std::string_view replacement_character = "\xEF\xBF\xBD";

inline bool is_ascii(char c) {
  return static_cast<unsigned char>(c) < 0x80;
}

inline bool is_continuation(char c) {
  return (static_cast<unsigned char>(c) & 0xC0) == 0x80;
}

// Whether it is a code point other than a surrogate.
inline bool is_scalar_value(char32_t code) {
  return code < 0xD800 || (code > 0xDFFF && code <= 0x10FFFF);
}

// The length of the well-formed character that starts `text`, or 0 if none does.
std::size_t character_size(std::string_view text);

void append(std::string& out, char32_t code);

}  // namespace owl::utf8
