#include "document/json/syntax_error.hpp"

#include <algorithm>
#include <optional>
#include <string>

#include <boost/json/error.hpp>
#include <fmt/core.h>

#include "base/utf8.hpp"
#include "document/json/encoding.hpp"
#include "document/json/print.hpp"
#include "document/json/value.hpp"

namespace owl::json {
namespace {

constexpr auto npos = std::string_view::npos;
constexpr std::string_view whitespace = " \t\r\n";

struct Mistake {
  std::size_t offset;
  std::string cause;
};

Error error_at(std::string_view text, const Mistake& mistake) {
  std::size_t line = 1;
  std::size_t line_start = 0;
  for (std::size_t i = 0; i < mistake.offset; ++i) {
    if (text[i] == '\n' || (text[i] == '\r' && !text.substr(i).starts_with("\r\n"))) {
      ++line;
      line_start = i + 1;
    }
  }
  const auto column = 1 + count_characters(text.substr(line_start, mistake.offset - line_start));
  return {Errc::invalid,
          fmt::format("not valid JSON: {} at line {}, column {}", mistake.cause, line, column)};
}

// Where a string or a comment that opens at `start` ends, or npos if it never does.
std::size_t last_byte_of_token(std::string_view text, std::size_t start) {
  const std::string_view rest = text.substr(start);
  if (rest.starts_with("//")) return std::min(text.find('\n', start), text.size() - 1);
  if (rest.starts_with("/*")) {
    const std::size_t close = text.find("*/", start + 2);
    return close == npos ? npos : close + 1;
  }
  if (!rest.starts_with('"')) return start;
  for (std::size_t i = start + 1; i < text.size(); i += text[i] == '\\' ? 2 : 1)
    if (text[i] == '"') return i;
  return npos;
}

// Where the string or comment that holds `offset` opens, if one does.
std::optional<std::size_t> enclosing_token(std::string_view text, std::size_t offset) {
  for (std::size_t start = 0; start < offset;) {
    const std::size_t last = last_byte_of_token(text, start);
    if (last >= offset) return start;
    start = last + 1;
  }
  return std::nullopt;
}

// The UTF-16 unit of the \uXXXX that starts `text`.
std::optional<unsigned long> escaped_unit(std::string_view text) {
  if (text.size() < 6 || !text.starts_with("\\u")) return std::nullopt;
  const std::string digits(text.substr(2, 4));
  if (digits.find_first_not_of("0123456789abcdefABCDEF") != npos) return std::nullopt;
  return std::stoul(digits, nullptr, 16);
}

std::optional<Mistake> mistake_in_string(std::string_view text, std::size_t opening_quote) {
  for (std::size_t at = opening_quote + 1; at < text.size() && text[at] != '"';) {
    const std::string_view rest = text.substr(at);
    if (rest[0] == '\n' || rest[0] == '\r') return Mistake{at, "a line break inside a string"};
    if (static_cast<unsigned char>(rest[0]) < 0x20)
      return Mistake{at, "an unescaped control character inside a string"};

    if (const auto unit = escaped_unit(rest)) {
      const bool is_surrogate = *unit >> 11 == 0xD800 >> 11;
      const bool is_pair =
          *unit < 0xDC00 && escaped_unit(rest.substr(6)).value_or(0) >> 10 == 0xDC00 >> 10;
      if (is_surrogate && !is_pair) return Mistake{at, "half a surrogate pair"};
      at += is_surrogate ? 12 : 6;
    } else if (rest[0] == '\\' && rest.size() > 1) {
      if (std::string_view("\"\\/bfnrt").find(rest[1]) == npos)
        return Mistake{at, "an invalid escape"};
      at += 2;
    } else {
      const std::size_t size = utf8::character_size(rest);
      if (size == 0) return Mistake{at, "invalid UTF-8"};
      at += size;
    }
  }
  return std::nullopt;
}

bool is_word_character(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '-' ||
         c == '+' || c == '.' || c == '_';
}

// The parser stopped at or within a number, a literal or an unquoted word.
std::optional<Mistake> mistake_in_word(std::string_view text, std::size_t stop) {
  std::size_t start = stop;
  while (start > 0 && is_word_character(text[start - 1])) --start;
  std::size_t end = stop;
  while (end < text.size() && is_word_character(text[end])) ++end;
  const std::string_view word = text.substr(start, end - start);
  if (word.empty() || word == "true" || word == "false" || word == "null") return std::nullopt;

  if (word.ends_with("NaN") || word.ends_with("Infinity"))
    return Mistake{start, "NaN or Infinity, which JSON has no way to write,"};
  if (std::string_view("+-.0123456789").find(word[0]) == npos)
    return Mistake{start, "a word without double quotes"};
  // If the number ends in a digit and the parser stopped at either end of it, the mistake is not in
  // the number.
  const bool ends_in_digit = word.back() >= '0' && word.back() <= '9';
  if (ends_in_digit && (stop == start || stop == end)) return std::nullopt;
  return Mistake{start, "a malformed number"};
}

Mistake mistake_between_tokens(std::string_view text, std::size_t stop) {
  if (auto mistake = mistake_in_word(text, stop)) return *mistake;
  if (stop == text.size()) return {stop, "the text ends too soon"};

  const std::string_view rest = text.substr(stop);
  if (rest.starts_with('\'')) return {stop, "single quotes in place of double quotes"};
  if (rest.starts_with("//") || rest.starts_with("/*") || rest.starts_with('#'))
    return {stop, "a comment"};
  if (rest.starts_with(']') || rest.starts_with('}')) {
    const std::size_t before = text.substr(0, stop).find_last_not_of(whitespace);
    if (before != npos && text[before] == ',') return {before, "a trailing comma"};
  }
  const std::size_t size = utf8::character_size(rest);
  if (size == 0) return {stop, "invalid UTF-8"};
  return {stop, "an unexpected " + json::quoted(rest.substr(0, size))};
}

Mistake find_mistake(std::string_view text, std::size_t stop, boost::system::error_code code) {
  using boost::json::error;
  if (text.find_first_not_of(whitespace) == npos) return {0, "the text is empty"};
  if (code == error::too_deep)
    return {stop, fmt::format("nesting deeper than {} levels", max_nesting)};
  if (code == error::exponent_overflow) return {stop, "an exponent that is too large"};

  if (const auto start = enclosing_token(text, stop)) {
    if (text[*start] != '"') return {*start, "a comment that is never closed"};
    return mistake_in_string(text, *start)
        .value_or(Mistake{*start, "a string that is never closed"});
  }
  Mistake mistake = mistake_between_tokens(text, stop);
  if (code == error::extra_data) mistake.cause += " after the end of the value";
  return mistake;
}

}  // namespace

Error syntax_error(std::string_view text, std::size_t stop, boost::system::error_code code) {
  return error_at(text, find_mistake(text, std::min(stop, text.size()), code));
}

Error duplicate_key_error(std::string_view text, std::size_t stop, std::string_view key) {
  return error_at(text, {enclosing_token(text, stop - 1).value_or(stop),
                         "a duplicate key " + json::quoted(excerpt(key))});
}

}  // namespace owl::json
