#include "document/json/arithmetic.hpp"

#include <algorithm>
#include <ranges>
#include <string>
#include <vector>

#include "document/json/decimal.hpp"

namespace owl::json {
namespace {

// The most zeros that a result is padded with, before an exponent takes their place.
constexpr std::int64_t max_padding = 40;

// One sum for each power of ten, the lowest first, before any carrying.
using Columns = std::vector<int>;

// The digits of a number, with the lowest in column `offset`.
Columns spread(const Decimal& decimal, std::int64_t offset, std::int64_t width) {
  Columns columns(width);
  std::int64_t column = offset + decimal.digit_count;
  for (const char digit : decimal.digits)
    if (digit != '.') columns[--column] = digit - '0';
  return columns;
}

// Propagates the carries, and returns the digits. The total must not be negative, and must fit in
// the columns.
std::string carry_out(const Columns& columns) {
  std::string digits(columns.size(), '0');
  int carry = 0;
  for (std::size_t column = 0; column < columns.size(); ++column) {
    const int total = columns[column] + carry;
    const int digit = (total % 10 + 10) % 10;
    carry = (total - digit) / 10;
    digits[digits.size() - 1 - column] = static_cast<char>('0' + digit);
  }
  return digits;
}

// Writes sign × digits × 10^exponent as a JSON number. The digits may have zeros at either end.
std::optional<Number> spell(int sign, std::string_view digits, std::int64_t exponent) {
  Decimal decimal = take_apart(digits);
  if (decimal.sign == 0) return Number("0");
  decimal.exponent += exponent;
  const std::int64_t magnitude = decimal.magnitude();
  if (decimal.digit_count > max_arithmetic_digits || magnitude > max_arithmetic_exponent ||
      decimal.exponent < -max_arithmetic_exponent)
    return std::nullopt;

  std::string text(decimal.digits);
  if (decimal.exponent > max_padding || magnitude < -max_padding) {
    if (text.size() > 1) text.insert(1, ".");
    text += 'e' + std::to_string(magnitude - 1);
  } else if (decimal.exponent >= 0) {
    text.append(decimal.exponent, '0');
  } else if (magnitude > 0) {
    text.insert(magnitude, ".");
  } else {
    text = "0." + std::string(-magnitude, '0') + text;
  }
  return Number(sign < 0 ? '-' + text : text);
}

bool too_long(const Decimal& left, const Decimal& right) {
  return std::max(left.digit_count, right.digit_count) > max_arithmetic_digits;
}

// The digits before the point, without the trailing zeros that a positive exponent stands for.
std::string whole_digits(const Decimal& decimal) {
  return without_point(decimal.digits).substr(0, std::max<std::int64_t>(decimal.magnitude(), 0));
}

}  // namespace

std::optional<Number> add(const Number& left, const Number& right) {
  const Decimal l = take_apart(left.text());
  const Decimal r = take_apart(right.text());
  if (too_long(l, r)) return std::nullopt;
  if (l.sign == 0) return right;
  if (r.sign == 0) return left;

  const std::int64_t lowest = std::min(l.exponent, r.exponent);
  const std::int64_t width = std::max(l.magnitude(), r.magnitude()) - lowest + 1;
  // A greater width means a gap between the operands' digits. The result would span that gap, and
  // so pass the limit.
  if (width > 2 * max_arithmetic_digits + 1) return std::nullopt;

  Columns greater = spread(l, l.exponent - lowest, width);
  Columns lesser = spread(r, r.exponent - lowest, width);
  const bool swapped = std::ranges::lexicographical_compare(std::views::reverse(greater),
                                                            std::views::reverse(lesser));
  if (swapped) greater.swap(lesser);
  for (std::int64_t column = 0; column < width; ++column)
    greater[column] += l.sign * r.sign * lesser[column];
  return spell(swapped ? r.sign : l.sign, carry_out(greater), lowest);
}

std::optional<Number> multiply(const Number& left, const Number& right) {
  const Decimal l = take_apart(left.text());
  const Decimal r = take_apart(right.text());
  if (too_long(l, r)) return std::nullopt;

  const Columns top = spread(l, 0, l.digit_count);
  const Columns bottom = spread(r, 0, r.digit_count);
  Columns product(top.size() + bottom.size());
  for (std::size_t i = 0; i < top.size(); ++i)
    for (std::size_t j = 0; j < bottom.size(); ++j) product[i + j] += top[i] * bottom[j];
  return spell(l.sign * r.sign, carry_out(product), l.exponent + r.exponent);
}

std::optional<std::int64_t> whole_part(const Number& number) {
  const Decimal decimal = take_apart(number.text());
  if (decimal.exponent >= 0) return number.to_int64();
  if (decimal.magnitude() <= 0) return 0;
  return Number((decimal.sign < 0 ? "-" : "") + whole_digits(decimal)).to_int64();
}

std::int64_t remainder(const Number& dividend, std::int64_t divisor) {
  using Wide = __uint128_t;
  const Decimal decimal = take_apart(dividend.text());
  const auto bits = static_cast<std::uint64_t>(divisor);
  const std::uint64_t modulus = divisor < 0 ? 0 - bits : bits;
  Wide rest = 0;
  for (const char digit : whole_digits(decimal)) rest = (rest * 10 + (digit - '0')) % modulus;
  // Multiplies by 10^exponent, using modular exponentiation by squaring.
  Wide power = 10;
  for (std::int64_t zeros = decimal.exponent; zeros > 0; zeros /= 2) {
    if (zeros % 2 == 1) rest = rest * power % modulus;
    power = power * power % modulus;
  }
  return decimal.sign * static_cast<std::int64_t>(rest);
}

}  // namespace owl::json
