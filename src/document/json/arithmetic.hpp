#pragma once

#include <cstdint>
#include <optional>

#include "document/json/number.hpp"

// Exact decimal arithmetic. Nothing is rounded, and no cost grows with the size of an exponent.

namespace owl::json {

// The most digits of an operand or a result, from the first to the last that is not zero.
inline constexpr std::int64_t max_arithmetic_digits = 1000;
// How many places from the decimal point a result's digits may lie. This is well within what
// `parse` accepts.
inline constexpr std::int64_t max_arithmetic_exponent = 999'999'999;

// These return nullopt past either limit. A result has no zeros at the end of a fraction, and has
// an exponent only if it would otherwise need dozens of zeros.
std::optional<Number> add(const Number& left, const Number& right);
std::optional<Number> multiply(const Number& left, const Number& right);

// The number without its fraction, if that fits.
std::optional<std::int64_t> whole_part(const Number& number);
// The remainder of the whole part of `dividend`, with the dividend's sign. `divisor` must not be
// zero.
std::int64_t remainder(const Number& dividend, std::int64_t divisor);

}  // namespace owl::json
