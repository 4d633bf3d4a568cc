#pragma once

#include <string_view>

// Dates and times as RFC 3339 writes them.

namespace owl::schema {

bool is_date(std::string_view text);
bool is_time(std::string_view text);
bool is_date_time(std::string_view text);
bool is_duration(std::string_view text);

}  // namespace owl::schema
