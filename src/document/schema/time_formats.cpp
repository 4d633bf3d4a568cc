#include "document/schema/time_formats.hpp"

#include <chrono>
#include <optional>
#include <string>

#include "document/schema/ascii.hpp"

namespace owl::schema {
namespace {

int two_digits(std::string_view text, std::size_t at) {
  return (text[at] - '0') * 10 + (text[at + 1] - '0');
}

// Minutes ahead of UTC.
std::optional<int> read_offset(std::string_view text) {
  if (text == "Z" || text == "z") return 0;
  if (!has_shape(text, "+99:99") && !has_shape(text, "-99:99")) return std::nullopt;
  const int hours = two_digits(text, 1);
  const int minutes = two_digits(text, 4);
  if (hours > 23 || minutes > 59) return std::nullopt;
  return (text[0] == '-' ? -1 : 1) * (hours * 60 + minutes);
}

// Whether `text` is numbers that each have a unit, as in 1Y2M, and the units are consecutive
// letters of `order`.
bool has_units(std::string_view text, std::string_view order) {
  std::string units;
  while (!text.empty()) {
    const std::size_t digits = count_leading_digits(text);
    if (digits == 0 || digits == text.size()) return false;
    units += text[digits];
    text.remove_prefix(digits + 1);
  }
  return !units.empty() && order.find(units) != std::string_view::npos;
}

}  // namespace

bool is_date(std::string_view text) {
  if (!has_shape(text, "9999-99-99")) return false;
  const std::chrono::year year(two_digits(text, 0) * 100 + two_digits(text, 2));
  return (year / two_digits(text, 5) / two_digits(text, 8)).ok();
}

bool is_time(std::string_view text) {
  if (!has_shape(text.substr(0, 8), "99:99:99")) return false;
  const int hour = two_digits(text, 0);
  const int minute = two_digits(text, 3);
  const int second = two_digits(text, 6);
  text.remove_prefix(8);
  if (text.starts_with('.')) {
    const std::size_t digits = count_leading_digits(text.substr(1));
    if (digits == 0) return false;
    text.remove_prefix(1 + digits);
  }
  const std::optional<int> offset = read_offset(text);
  if (!offset || hour > 23 || minute > 59 || second > 60) return false;

  // A leap second comes only in the last minute of a UTC day.
  constexpr int day = 24 * 60;
  return second < 60 || (hour * 60 + minute - *offset + day) % day == day - 1;
}

bool is_date_time(std::string_view text) {
  return text.size() > 10 && (text[10] == 'T' || text[10] == 't') && is_date(text.substr(0, 10)) &&
         is_time(text.substr(11));
}

bool is_duration(std::string_view text) {
  if (!text.starts_with('P')) return false;
  text.remove_prefix(1);
  const std::size_t time = text.find('T');
  if (time == std::string_view::npos) return has_units(text, "YMD") || has_units(text, "W");
  return (time == 0 || has_units(text.substr(0, time), "YMD")) &&
         has_units(text.substr(time + 1), "HMS");
}

}  // namespace owl::schema
