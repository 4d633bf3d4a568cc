#pragma once

#include <algorithm>
#include <string_view>

// Classes of characters as the RFCs mean them, whatever the locale.

namespace owl::schema {

inline bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

inline bool is_letter(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

inline bool is_hex_digit(char c) {
  return is_digit(c) || (c >= 'a' && c <= 'f') || (c >= 'A' && c <= 'F');
}

inline bool is_alphanumeric_or(char c, std::string_view others) {
  return is_letter(c) || is_digit(c) || others.find(c) != std::string_view::npos;
}

inline std::size_t count_leading_digits(std::string_view text) {
  return std::ranges::find_if_not(text, is_digit) - text.begin();
}

// Whether `text` is `shape`, where 9 stands for any digit and x for any hexadecimal digit.
inline bool has_shape(std::string_view text, std::string_view shape) {
  return std::ranges::equal(text, shape, [](char c, char wanted) {
    if (wanted == '9') return is_digit(c);
    return wanted == 'x' ? is_hex_digit(c) : c == wanted;
  });
}

}  // namespace owl::schema
