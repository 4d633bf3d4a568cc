#pragma once

#include <array>
#include <cstddef>
#include <string>
#include <string_view>

#include "base/utf8.hpp"

// Text as a JSON string literal, for documents and for logs. A byte that is not UTF-8 becomes
// U+FFFD.

namespace owl {
namespace string_literal {

// Whether a byte is ASCII that stands for itself in a string literal.
inline constexpr auto needs_no_escape = [] {
  std::array<bool, 256> table{};
  for (std::size_t byte = 0x20; byte < 0x80; ++byte) table[byte] = byte != '"' && byte != '\\';
  return table;
}();

// How many bytes at the start of `text` need no escape and no repair.
inline std::size_t verbatim_size(std::string_view text) {
  std::size_t size = 0;
  while (true) {
    while (size < text.size() && needs_no_escape[static_cast<unsigned char>(text[size])]) ++size;
    if (size == text.size()) return size;
    const std::size_t character = utf8::character_size(text.substr(size));
    if (character < 2) return size;
    size += character;
  }
}

// What stands for a byte that cannot stand for itself.
std::string escape(char c);

}  // namespace string_literal

// The sink has `put` for a char and for a string.
template <class Sink>
void put_string_literal(Sink& sink, std::string_view text) {
  sink.put('"');
  while (true) {
    const std::size_t size = string_literal::verbatim_size(text);
    sink.put(text.substr(0, size));
    if (size == text.size()) break;
    sink.put(string_literal::escape(text[size]));
    text.remove_prefix(size + 1);
  }
  sink.put('"');
}

void append_string_literal(std::string& out, std::string_view text);

}  // namespace owl
