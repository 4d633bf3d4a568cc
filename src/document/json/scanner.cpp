#include "document/json/scanner.hpp"

#include <bit>
#include <charconv>
#include <cstring>

#include "document/json/print.hpp"

namespace owl::json {
namespace {

// The first quote or backslash from `at`, of which there must be one. Most strings are too short to
// be worth a call to memchr, so this tests eight bytes at a time in a 64-bit word.
inline const char* find_quote_or_backslash(const char* at, const char* end) {
  if constexpr (std::endian::native == std::endian::little) {
    constexpr std::uint64_t ones = 0x0101'0101'0101'0101;
    for (; end - at >= 8; at += 8) {
      std::uint64_t word = 0;
      std::memcpy(&word, at, sizeof word);
      // The XOR makes a matching byte zero. Subtracting 1 sets the top bit of an ASCII byte only if
      // it was zero.
      const std::uint64_t borrows =
          ((word ^ (ones * '"')) - ones) | ((word ^ (ones * '\\')) - ones);
      if (const std::uint64_t hits = borrows & ~word & (ones << 7))
        return at + std::countr_zero(hits) / 8;
    }
  }
  while (*at != '"' && *at != '\\') ++at;
  return at;
}

inline const char* past_string(const char* at, const char* end) {
  at = find_quote_or_backslash(at + 1, end);
  while (*at == '\\') at = find_quote_or_backslash(at + 2, end);
  return at + 1;
}

const char* past_container(const char* at, const char* end) {
  std::size_t depth = 0;
  do {
    const char c = *at;
    at = c == '"' ? past_string(at, end) : at + 1;
    if (c == '{' || c == '[') ++depth;
    if (c == '}' || c == ']') --depth;
  } while (depth > 0);
  return at;
}

inline const char* past_value(const char* at, const char* end) {
  if (*at == '"') return past_string(at, end);
  if (*at == '{' || *at == '[') return past_container(at, end);
  while (at != end && *at != ',' && *at != '}' && *at != ']') ++at;
  return at;
}

}  // namespace

std::string_view Scanner::skip() {
  const char* start = at_;
  at_ = past_value(start, end_);
  return {start, at_};
}

std::string_view Scanner::read_string() {
  const char* start = at_;
  at_ = past_string(start, end_);
  return {start + 1, at_ - 1};
}

bool Scanner::find_member(std::string_view escaped_key) {
  if (*at_ != '{' || at_[1] == '}') return false;
  // Each iteration starts at the brace or comma before a key.
  for (const char* at = at_; *at != '}';) {
    const char* colon = past_string(at + 1, end_);
    if (std::string_view(at + 2, colon - 1) == escaped_key) {
      at_ = colon + 1;
      return true;
    }
    at = past_value(colon + 1, end_);
  }
  return false;
}

bool Scanner::find_item(std::size_t index) {
  if (*at_ != '[') return false;
  for (enter(); next(); skip())
    if (index-- == 0) return true;
  return false;
}

std::string escaped(std::string_view text) {
  const std::string literal = json::quoted(text);
  return literal.substr(1, literal.size() - 2);
}

void append_unescaped(std::string& out, std::string_view escaped_text) {
  constexpr std::string_view letters = "\"\\bfnrt";
  constexpr std::string_view meanings = "\"\\\b\f\n\r\t";
  while (true) {
    const std::size_t backslash = escaped_text.find('\\');
    out += escaped_text.substr(0, backslash);
    if (backslash == std::string_view::npos) return;
    const char* escape = &escaped_text[backslash];
    if (escape[1] == 'u') {
      unsigned control = 0;  // `print` uses \u only for control characters.
      std::from_chars(escape + 2, escape + 6, control, 16);
      out += static_cast<char>(control);
    } else {
      out += meanings[letters.find(escape[1])];
    }
    escaped_text.remove_prefix(backslash + (escape[1] == 'u' ? 6 : 2));
  }
}

}  // namespace owl::json
