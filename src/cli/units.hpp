#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <string_view>

#include "base/result.hpp"

// An error says what was expected; the caller adds the flag and the value.

namespace owl::cli {

Result<std::uint64_t> parse_number(std::string_view text, std::uint64_t least, std::uint64_t most);
// `250ms`, `30s`, `5m`, `1h` or `30d`, and more than zero.
Result<std::chrono::milliseconds> parse_duration(std::string_view text);
// Bytes, or `64KiB`, `16MiB` or `1GiB`, and more than zero.
Result<std::uint64_t> parse_size(std::string_view text, std::uint64_t most);

// Such as "1 document" or "2 documents".
std::string counted(std::uint64_t count, std::string_view noun);

}  // namespace owl::cli
