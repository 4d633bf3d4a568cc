#pragma once

#include <cstdint>
#include <optional>

#include "json/number.hpp"

// How the spelling of a stored number tells its BSON type.

namespace owl::bson {

json::Number spell_int64(std::int64_t value);
// `value` must be finite.
json::Number spell_double(double value);

// The value of a number that is spelled as an int64 within 32 bits, such as 5E0.
std::optional<std::int32_t> as_small_int64(const json::Number& number);

}  // namespace owl::bson
