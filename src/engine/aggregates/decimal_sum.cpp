#include "engine/aggregates/decimal_sum.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <utility>

#include <fmt/core.h>

#include "document/json/arithmetic.hpp"
#include "document/json/decimal.hpp"

namespace owl::aggregates {
namespace {

// A limb of 64 bits has room for the digits of nine billion numbers.
constexpr std::int64_t limb_digits = 9;
constexpr std::int64_t limb_base = 1'000'000'000;
constexpr std::array<std::int64_t, limb_digits> powers_of_ten{
    1, 10, 100, 1'000, 10'000, 100'000, 1'000'000, 10'000'000, 100'000'000};

static_assert(DecimalSum::max_places % limb_digits == 0);
static_assert(2 * DecimalSum::max_places + 2 * limb_digits <= json::max_arithmetic_digits);

// Rounds to the first `kept` digits that follow the leading zeros, of which there must be one.
// `has_more` says that digits other than zero follow those in the string.
void round_half_even(std::string& digits, std::size_t kept, bool has_more) {
  const std::size_t first = digits.find_first_not_of('0');
  if (first == std::string::npos || first + kept >= digits.size()) return;
  std::size_t at = first + kept;
  const bool is_past_half = has_more || digits.find_first_not_of('0', at + 1) != std::string::npos;
  const bool is_odd = (digits[at - 1] - '0') % 2 == 1;
  const bool rounds_up = digits[at] > '5' || (digits[at] == '5' && (is_past_half || is_odd));
  std::fill(digits.begin() + static_cast<std::ptrdiff_t>(at), digits.end(), '0');
  if (!rounds_up) return;
  while (digits[--at] == '9') digits[at] = '0';
  ++digits[at];
}

}  // namespace

void DecimalSum::add(std::string_view number, int times) {
  count_ += times;
  if (std::ssize(number) <= limb_digits) {
    std::int64_t whole = 0;
    if (std::from_chars(number.begin(), number.end(), whole).ptr == number.end()) {
      limb(0) += whole * times;
      return;
    }
  }

  const json::Decimal decimal = json::take_apart(number);
  if (decimal.sign == 0) return;
  if (decimal.magnitude() > max_places || decimal.exponent < -max_places) {
    out_of_range_ += times;
    return;
  }
  // Counted from the lowest place in range, so that the division never meets a negative number.
  const std::int64_t top = decimal.magnitude() - 1 + max_places;
  std::int64_t index = top / limb_digits - max_places / limb_digits;
  auto places_left = static_cast<std::size_t>(top % limb_digits) + 1;
  std::int64_t part = 0;
  for (const char digit : decimal.digits) {
    if (digit == '.') continue;
    if (places_left == 0) {
      limb(index--) += std::exchange(part, 0) * decimal.sign * times;
      places_left = limb_digits;
    }
    part += (digit - '0') * powers_of_ten[--places_left];
  }
  limb(index) += part * decimal.sign * times;
}

std::int64_t& DecimalSum::limb(std::int64_t index) {
  if (limbs_.empty()) first_limb_ = index;
  if (index < first_limb_) {
    limbs_.insert(limbs_.begin(), static_cast<std::size_t>(first_limb_ - index), std::int64_t{0});
    first_limb_ = index;
  }
  const auto at = static_cast<std::size_t>(index - first_limb_);
  if (at >= limbs_.size()) limbs_.resize(at + 1);
  return limbs_[at];
}

DecimalSum::Total DecimalSum::carried() const {
  // Two more limbs take any carry. One is left over only if the sum is negative, and then the
  // second attempt carries the opposite sum.
  const std::size_t count = limbs_.size() + 2;
  Total total{false, std::string(count * limb_digits, '0'), first_limb_ * limb_digits};
  for (const int sign : {1, -1}) {
    total.is_negative = sign < 0;
    std::int64_t carry = 0;
    auto digit = total.digits.rbegin();
    for (std::size_t at = 0; at < count; ++at) {
      const std::int64_t value = carry + (at < limbs_.size() ? limbs_[at] * sign : 0);
      std::int64_t rest = (value % limb_base + limb_base) % limb_base;
      carry = (value - rest) / limb_base;
      for (std::int64_t place = 0; place < limb_digits; ++place, rest /= 10)
        *digit++ = static_cast<char>('0' + rest % 10);
    }
    if (carry == 0) break;
  }
  return total;
}

// Multiplying by one spells the number as all other arithmetic does.
void DecimalSum::append_total(std::string& out, const Total& total) {
  const std::size_t first = std::min(total.digits.find_first_not_of('0'), total.digits.size() - 1);
  const json::Number number(fmt::format("{}e{}", total.digits.substr(first), total.exponent));
  out += json::multiply(number, json::Number(total.is_negative ? "-1" : "1"))->text();
}

void DecimalSum::append_sum(std::string& out) const {
  if (out_of_range_ > 0) {
    out += "null";
  } else if (limbs_.size() == 1 && first_limb_ == 0) {
    out += std::to_string(limbs_.front());
  } else {
    append_total(out, carried());
  }
}

void DecimalSum::append_average(std::string& out) const {
  if (out_of_range_ > 0 || count_ == 0) {
    out += "null";
    return;
  }
  // Long division, carried on far enough that the quotient has a digit to round by.
  constexpr std::size_t extra_places = average_digits + 2 * limb_digits;
  Total total = carried();
  total.digits.append(extra_places, '0');
  total.exponent -= static_cast<std::int64_t>(extra_places);
  std::int64_t remainder = 0;
  for (char& digit : total.digits) {
    remainder = remainder * 10 + (digit - '0');
    digit = static_cast<char>('0' + remainder / count_);
    remainder %= count_;
  }
  round_half_even(total.digits, average_digits, remainder != 0);
  append_total(out, total);
}

}  // namespace owl::aggregates
