#include "base/utf8.hpp"

#include <array>
#include <bit>

namespace owl::utf8 {
namespace {

std::size_t encoded_size(char32_t code) {
  if (code < 0x80) return 1;
  if (code < 0x800) return 2;
  return code < 0x10000 ? 3 : 4;
}

}  // namespace

std::size_t character_size(std::string_view text) {
  if (text.empty()) return 0;
  if (is_ascii(text[0])) return 1;
  const auto lead = static_cast<unsigned char>(text[0]);
  const auto size = static_cast<std::size_t>(std::countl_one(lead));
  if (size < 2 || size > 4 || size > text.size()) return 0;

  char32_t code = lead & (0x7FU >> size);
  for (const char c : text.substr(1, size - 1)) {
    if (!is_continuation(c)) return 0;
    code = code << 6 | (static_cast<unsigned char>(c) & 0x3FU);
  }
  return is_scalar_value(code) && encoded_size(code) == size ? size : 0;
}

void append(std::string& out, char32_t code) {
  constexpr std::array<char32_t, 4> lead_marks{0x00, 0xC0, 0xE0, 0xF0};
  std::size_t following = encoded_size(code) - 1;
  out += static_cast<char>(lead_marks[following] | code >> (6 * following));
  while (following-- > 0) out += static_cast<char>(0x80 | (code >> (6 * following) & 0x3F));
}

}  // namespace owl::utf8
