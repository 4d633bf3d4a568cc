#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace owl::json {

// A view of a number's text as sign × digits × 10^exponent.
struct Decimal {
  int sign = 0;
  // Neither starts nor ends with a zero. It may contain the decimal point, which readers skip.
  std::string_view digits;
  std::int64_t digit_count = 0;
  std::int64_t exponent = 0;

  // How many digits stand before the point; negative for 0.01.
  std::int64_t magnitude() const { return digit_count + exponent; }
};

// `text` must follow JSON's grammar for a number, and outlive the result.
Decimal take_apart(std::string_view text);

std::string without_point(std::string_view digits);

}  // namespace owl::json
