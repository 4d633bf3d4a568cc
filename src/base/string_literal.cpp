#include "base/string_literal.hpp"

namespace owl {
namespace {

struct Appender {
  void put(char c) const { *out += c; }
  void put(std::string_view text) const { *out += text; }

  std::string* out;
};

}  // namespace

std::string string_literal::escape(char c) {
  constexpr std::string_view special = "\"\\\b\f\n\r\t";
  constexpr std::string_view letters = "\"\\bfnrt";
  constexpr std::string_view hex = "0123456789abcdef";
  const auto byte = static_cast<unsigned char>(c);
  if (byte >= 0x80) return std::string(utf8::replacement_character);
  if (const auto at = special.find(c); at != std::string_view::npos) return {'\\', letters[at]};
  return {'\\', 'u', '0', '0', hex[byte / 16], hex[byte % 16]};
}

void append_string_literal(std::string& out, std::string_view text) {
  Appender appender{&out};
  put_string_literal(appender, text);
}

}  // namespace owl
