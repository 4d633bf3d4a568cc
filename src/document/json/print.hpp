#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "document/json/value.hpp"

namespace owl::json {

// Compact UTF-8 on one line.
std::string print(const Value& value);

// The length of `print(value)`, found without building it.
std::size_t printed_size(const Value& value);

// `text` as a JSON string literal. A byte that is not UTF-8 becomes U+FFFD.
// Write `json::quoted` in full: for a std::string, a bare call would find std::quoted.
void append_quoted(std::string& out, std::string_view text);
std::string quoted(std::string_view text);

// `text` made safe for an error message: valid UTF-8, and cut short with "..." past `max_bytes`.
std::string excerpt(std::string_view text, std::size_t max_bytes = 80);

}  // namespace owl::json
