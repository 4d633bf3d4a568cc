#include "document/json/number.hpp"

#include <algorithm>
#include <charconv>
#include <limits>

#include <boost/multiprecision/cpp_int.hpp>

#include "document/json/decimal.hpp"

namespace owl::json {
namespace {

bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

// Whether there is neither a fraction nor an exponent, as in most numbers.
bool is_plain(std::string_view text) {
  return std::ranges::all_of(text, [](char c) { return is_digit(c) || c == '-'; });
}

std::weak_ordering compare_sizes(const Decimal& left, const Decimal& right) {
  if (left.magnitude() != right.magnitude()) return left.magnitude() <=> right.magnitude();
  for (std::size_t l = 0, r = 0; l < left.digits.size() && r < right.digits.size(); ++l, ++r) {
    if (left.digits[l] == '.') ++l;
    if (right.digits[r] == '.') ++r;
    if (left.digits[l] != right.digits[r]) return left.digits[l] <=> right.digits[r];
  }
  return left.digit_count <=> right.digit_count;
}

// Long division, in pieces that fit a machine word.
bool divides(const std::string& divisor_digits, std::string_view dividend) {
  using Integer = boost::multiprecision::number<boost::multiprecision::cpp_int_backend<>,
                                                boost::multiprecision::et_off>;
  const Integer divisor(divisor_digits);
  Integer remainder = 0;
  for (std::size_t at = 0; at < dividend.size(); at += 18) {
    std::uint64_t piece = 0;
    std::uint64_t scale = 1;
    for (const char digit : dividend.substr(at, 18)) {
      piece = piece * 10 + (digit - '0');
      scale *= 10;
    }
    remainder = (remainder * scale + piece) % divisor;
  }
  return remainder == 0;
}

}  // namespace

bool Number::is_integer() const {
  return is_plain(text_) || take_apart(text_).exponent >= 0;
}

std::optional<std::int64_t> Number::to_int64() const {
  const Decimal decimal = take_apart(text_);
  if (decimal.sign == 0) return 0;
  if (decimal.exponent < 0 || decimal.magnitude() > 19) return std::nullopt;

  std::uint64_t size = 0;  // Nineteen digits always fit.
  for (const char digit : decimal.digits)
    if (digit != '.') size = size * 10 + (digit - '0');
  for (std::int64_t i = 0; i < decimal.exponent; ++i) size *= 10;

  constexpr std::uint64_t largest = std::numeric_limits<std::int64_t>::max();
  if (size > (decimal.sign < 0 ? largest + 1 : largest)) return std::nullopt;
  return static_cast<std::int64_t>(decimal.sign < 0 ? 0 - size : size);
}

double Number::to_double() const {
  double value = 0;
  if (std::from_chars(text_.data(), text_.data() + text_.size(), value).ec == std::errc())
    return value;
  const Decimal decimal = take_apart(text_);
  return decimal.sign * (decimal.magnitude() > 0 ? std::numeric_limits<double>::infinity() : 0.0);
}

bool Number::is_multiple_of(const Number& divisor) const {
  const Decimal top = take_apart(text_);
  const Decimal bottom = take_apart(divisor.text_);
  if (top.sign == 0) return true;
  if (bottom.sign == 0 || top.exponent < bottom.exponent) return false;

  // Each appended zero adds a factor 2 and a factor 5. A divisor of n digits has fewer than 4n of
  // either, so more zeros than that cannot change the answer.
  const std::int64_t zeros = std::min(top.exponent - bottom.exponent, 4 * bottom.digit_count);
  return divides(without_point(bottom.digits), without_point(top.digits).append(zeros, '0'));
}

std::string Number::canonical() const {
  const Decimal decimal = take_apart(text_);
  if (decimal.sign == 0) return "0";
  return (decimal.sign < 0 ? "-" : "") + without_point(decimal.digits) + 'e' +
         std::to_string(decimal.exponent);
}

std::weak_ordering operator<=>(const Number& left, const Number& right) {
  const Decimal l = take_apart(left.text_);
  const Decimal r = take_apart(right.text_);
  if (l.sign != r.sign) return l.sign <=> r.sign;
  return l.sign < 0 ? compare_sizes(r, l) : compare_sizes(l, r);
}

bool operator==(const Number& left, const Number& right) {
  if (left.text_ == right.text_) return true;
  // Plain integers that are spelled differently are unequal, except for 0 and -0.
  if (is_plain(left.text_) && is_plain(right.text_) && !left.text_.starts_with("-0") &&
      !right.text_.starts_with("-0"))
    return false;
  return std::is_eq(left <=> right);
}

}  // namespace owl::json
