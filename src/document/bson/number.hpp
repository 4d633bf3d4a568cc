#pragma once

#include <cstdint>
#include <optional>

#include "document/json/number.hpp"

// How the spelling of a stored number tells its BSON type.

namespace owl::bson {

json::Number spell_int64(std::int64_t value);
// `value` must be finite.
json::Number spell_double(double value);

// The value of a number that is spelled as an int64 within 32 bits, such as 5E0.
std::optional<std::int32_t> as_small_int64(const json::Number& number);

// The result of arithmetic on two numbers, spelled as the wider of their types.
json::Number spell_as_wider(json::Number result, const json::Number& left,
                            const json::Number& right);

}  // namespace owl::bson
