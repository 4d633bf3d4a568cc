#include "document/json/decimal.hpp"

#include <algorithm>
#include <limits>

namespace owl::json {
namespace {

std::int64_t read_exponent(std::string_view text) {
  // Exponents saturate here: far above any that the parser accepts, and far below overflow.
  constexpr std::int64_t ceiling = std::numeric_limits<std::int64_t>::max() / 100;
  std::int64_t size = 0;
  for (const char c : text)
    if (c >= '0' && c <= '9') size = std::min(size * 10 + (c - '0'), ceiling);
  return text.starts_with('-') ? -size : size;
}

}  // namespace

Decimal take_apart(std::string_view text) {
  constexpr std::int64_t none = -1;
  std::int64_t first = none;
  std::int64_t last = none;
  std::int64_t point = none;
  std::int64_t end = 0;
  for (; end < std::ssize(text) && text[end] != 'e' && text[end] != 'E'; ++end) {
    if (text[end] == '.') point = end;
    if (text[end] < '1') continue;
    if (first == none) first = end;
    last = end;
  }
  if (first == none) return {};
  if (point == none) point = end;

  const std::int64_t written = end < std::ssize(text) ? read_exponent(text.substr(end + 1)) : 0;
  return {.sign = text.starts_with('-') ? -1 : 1,
          .digits = text.substr(first, last - first + 1),
          .digit_count = last - first + (first < point && point < last ? 0 : 1),
          .exponent = written + (last < point ? point - last - 1 : point - last)};
}

std::string without_point(std::string_view digits) {
  std::string result(digits);
  std::erase(result, '.');
  return result;
}

}  // namespace owl::json
