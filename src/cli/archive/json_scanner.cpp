#include "cli/archive/json_scanner.hpp"

#include <fmt/core.h>

#include "base/decimal.hpp"
#include "base/text.hpp"
#include "document/json/parse.hpp"

namespace owl::archive {
namespace {

bool is_line_end(int c) {
  return c == '\n' || c == '\r';
}

bool is_space(int c) {
  return c == ' ' || c == '\t' || is_line_end(c);
}

bool is_punctuation(int c) {
  return std::string_view("{}[],:\"/").find(static_cast<char>(c)) != std::string_view::npos;
}

// The parser's message ends with a line and column within one value. This converts them to a line
// and column of the whole text.
Error relocate(Error error, std::uint64_t first_line, std::uint64_t first_column) {
  constexpr std::string_view before_line = " at line ";
  const std::size_t at = error.message.rfind(before_line);
  if (at == std::string::npos) return error;

  std::string_view place = std::string_view(error.message).substr(at + before_line.size());
  const auto line = parse_decimal<std::uint64_t>(take_until(place, ','));
  const auto column = parse_decimal<std::uint64_t>(place.substr(place.rfind(' ') + 1));
  if (!line || !column) return error;
  error.message =
      fmt::format("{} at line {}, column {}", error.message.substr(0, at), first_line + *line - 1,
                  *column + (*line == 1 ? first_column - 1 : 0));
  return error;
}

}  // namespace

bool JsonScanner::at_end() {
  skip_blanks();
  return peek() == end;
}

bool JsonScanner::is_at(char expected) {
  skip_blanks();
  return peek() == expected;
}

bool JsonScanner::take(char expected) {
  if (!is_at(expected)) return false;
  advance();
  return true;
}

Result<json::Value> JsonScanner::read_value() {
  if (at_end()) return mistake("the text ends too soon");
  const Place start = place_;
  value_.clear();
  in_value_ = true;
  if (peek() == '"') {
    skip_string();
  } else if (peek() == '{' || peek() == '[') {
    skip_container();
  } else {
    skip_word();
  }
  in_value_ = false;
  if (value_.size() > max_value_bytes_) {
    return Error{Errc::too_large,
                 fmt::format("The value is longer than the limit that --max-body sets: it has more "
                             "than {} bytes",
                             max_value_bytes_)};
  }

  // The strict parser is the quicker to start, and most values need no other.
  Result<json::Value> value = json::parse(value_);
  if (!value) value = json::parse(value_, json::Syntax::relaxed);
  if (!value) return relocate(value.error(), start.line, start.column);
  return value;
}

Error JsonScanner::mistake(std::string_view cause) const {
  return {Errc::invalid, fmt::format("not valid JSON: {} at line {}, column {}", cause, place_.line,
                                     place_.column)};
}

bool JsonScanner::refill() {
  if (failure_ || (in_value_ && value_.size() > max_value_bytes_)) return false;
  const Result<std::string_view> piece = input_.next();
  if (piece) {
    rest_ = *piece;
  } else {
    failure_ = piece.error();
  }
  return !rest_.empty();
}

// Every kind of line end becomes one line feed, because the parser ends a // comment at nothing
// else.
void JsonScanner::advance() {
  char c = rest_[0];
  rest_.remove_prefix(1);
  if (is_line_end(c)) {
    if (c == '\r' && peek() == '\n') rest_.remove_prefix(1);
    c = '\n';
    place_ = {.line = place_.line + 1};
  } else if (const bool continues_character = (c & 0xC0) == 0x80; !continues_character) {
    ++place_.column;
  }
  if (in_value_) value_ += c;
}

void JsonScanner::skip_blanks() {
  for (int c = peek(); is_space(c) || c == '/'; c = peek()) {
    if (c == '/') {
      skip_comment();
    } else {
      advance();
    }
  }
}

void JsonScanner::skip_comment() {
  const Place start = place_;
  const auto fail = [&](std::string_view cause) {
    // Within a value, the parser will say what is wrong.
    if (in_value_ || failure_) return;
    place_ = start;
    failure_ = mistake(cause);
    rest_ = {};
  };

  advance();
  if (peek() == '/') {
    while (peek() != end && !is_line_end(peek())) advance();
  } else if (peek() == '*') {
    advance();
    for (bool after_star = false; peek() != end;) {
      const int c = peek();
      advance();
      if (after_star && c == '/') return;
      after_star = c == '*';
    }
    fail("a comment that is never closed");
  } else {
    fail("an unexpected \"/\"");
  }
}

// Returns whether the string closes on its line, as it must.
bool JsonScanner::skip_string() {
  advance();
  for (bool escaped = false; peek() != end;) {
    const int c = peek();
    advance();
    if (is_line_end(c)) return false;
    if (c == '"' && !escaped) return true;
    escaped = c == '\\' && !escaped;
  }
  return false;
}

// Skips a number or a literal. Any other bare word is skipped too, and the parser then refuses it.
void JsonScanner::skip_word() {
  advance();
  while (peek() != end && !is_space(peek()) && !is_punctuation(peek())) advance();
}

// Stops early if a line was clearly cut short, so that the rest of the file is not read as one
// value.
void JsonScanner::skip_container() {
  std::size_t depth = 0;
  bool after_value = false;
  while (!at_end()) {
    const int c = peek();
    if (c == '"') {
      if (!skip_string()) return;
    } else {
      advance();
    }
    if (c == '{' || c == '[') {
      if (after_value) return;
      ++depth;
    }
    if ((c == '}' || c == ']') && --depth == 0) return;
    after_value = c != '{' && c != '[' && c != ',' && c != ':';
  }
}

}  // namespace owl::archive
