#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

// Dates as text, and as milliseconds since 1970 in UTC.

namespace owl::bson {

// Reads 2020-08-18T12:30:00, a fraction of any length or none, and then Z or an offset: +02:00,
// +0200 or +02. Digits past the millisecond are dropped.
std::optional<std::int64_t> parse_date(std::string_view text);

// Reads what `parse_date` does, and the rest of RFC 3339: a space in place of the T, and a leap
// second, which is read as the last millisecond of its minute.
std::optional<std::int64_t> parse_rfc3339(std::string_view text);

// Formats a time as 2020-08-18T12:30:00.000Z. Nullopt outside the years 0000 to 9999.
std::optional<std::string> format_date(std::int64_t milliseconds);

}  // namespace owl::bson
