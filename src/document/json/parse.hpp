#pragma once

#include <cstdint>
#include <string_view>

#include "base/result.hpp"
#include "document/json/value.hpp"

namespace owl::json {

enum class Syntax : std::uint8_t {
  strict,   // RFC 8259.
  relaxed,  // Also comments and trailing commas.
};

// Reads one value, keeping the order of keys and the digits of numbers. A duplicate key, nesting
// past `max_nesting` and an exponent past about 2^31 are errors.
//
// Fails with Errc::invalid and "not valid JSON: <cause> at line L, column C", for the caller to put
// a subject before. The message is short, valid UTF-8, and quotes no string value.
Result<Value> parse(std::string_view utf8, Syntax syntax = Syntax::strict);

}  // namespace owl::json
