#include "document/bson/date.hpp"

#include <algorithm>
#include <chrono>

#include <fmt/core.h>

#include "base/text.hpp"

namespace owl::bson {
namespace {

namespace chrono = std::chrono;
using Instant = chrono::sys_time<chrono::milliseconds>;

constexpr Instant start_of(int year) {
  return chrono::sys_days(chrono::year(year) / 1 / 1);
}

bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

// In `shape`, # stands for any digit, and a letter for either of its cases.
bool has_shape(std::string_view text, std::string_view shape) {
  return std::ranges::equal(text, shape, [](char c, char wanted) {
    return wanted == '#' ? is_digit(c) : to_lower(c) == wanted;
  });
}

int value_of(std::string_view digits) {
  int value = 0;
  for (const char digit : digits) value = value * 10 + (digit - '0');
  return value;
}

std::optional<chrono::minutes> hours_and_minutes(int hours, int minutes) {
  if (hours > 23 || minutes > 59) return std::nullopt;
  return chrono::minutes(hours * 60 + minutes);
}

std::optional<Instant> parse_local_time(std::string_view text) {
  if (!has_shape(text, "####-##-##t##:##:##")) return std::nullopt;
  const auto pair_at = [&](std::size_t at) { return value_of(text.substr(at, 2)); };
  const chrono::year_month_day day =
      chrono::year(value_of(text.substr(0, 4))) / pair_at(5) / pair_at(8);
  const std::optional<chrono::minutes> time = hours_and_minutes(pair_at(11), pair_at(14));
  const chrono::seconds seconds(pair_at(17));
  if (!day.ok() || !time || seconds.count() > 59) return std::nullopt;
  return chrono::sys_days(day) + *time + seconds;
}

// If `text` starts with a fraction of a second, such as .25, removes it and returns its value.
chrono::milliseconds take_fraction(std::string_view& text) {
  if (!has_shape(text.substr(0, 2), ".#")) return {};
  text.remove_prefix(1);
  int milliseconds = 0;
  for (int weight = 100; !text.empty() && is_digit(text.front()); weight /= 10) {
    milliseconds += weight * (text.front() - '0');
    text.remove_prefix(1);
  }
  return chrono::milliseconds(milliseconds);
}

std::optional<chrono::minutes> parse_offset(std::string_view text) {
  if (has_shape(text, "z")) return chrono::minutes(0);
  if (!text.starts_with('+') && !text.starts_with('-')) return std::nullopt;
  const std::string_view digits = text.substr(1);
  const bool has_minutes = has_shape(digits, "##:##") || has_shape(digits, "####");
  if (!has_minutes && !has_shape(digits, "##")) return std::nullopt;
  const std::optional<chrono::minutes> offset = hours_and_minutes(
      value_of(digits.substr(0, 2)), has_minutes ? value_of(digits.substr(digits.size() - 2)) : 0);
  if (!offset) return std::nullopt;
  return text.starts_with('-') ? -*offset : *offset;
}

}  // namespace

std::optional<std::int64_t> parse_date(std::string_view text) {
  constexpr std::size_t local_time_size = 19;
  const std::optional<Instant> local = parse_local_time(text.substr(0, local_time_size));
  if (!local) return std::nullopt;
  text.remove_prefix(local_time_size);
  const chrono::milliseconds fraction = take_fraction(text);
  const std::optional<chrono::minutes> offset = parse_offset(text);
  if (!offset) return std::nullopt;
  return (*local + fraction - *offset).time_since_epoch().count();
}

std::optional<std::int64_t> parse_rfc3339(std::string_view text) {
  std::string strict(text);
  if (has_shape(text.substr(0, 11), "####-##-## ")) strict[10] = 'T';
  if (has_shape(std::string_view(strict).substr(0, 19), "####-##-##t##:##:60"))
    strict.replace(17, has_shape(text.substr(19, 2), ".#") ? 3 : 2, "59.999");
  return parse_date(strict);
}

std::optional<std::string> format_date(std::int64_t milliseconds) {
  const Instant instant{chrono::milliseconds(milliseconds)};
  if (instant < start_of(0) || instant >= start_of(10'000)) return std::nullopt;
  const chrono::sys_days midnight = chrono::floor<chrono::days>(instant);
  const chrono::year_month_day day(midnight);
  const chrono::hh_mm_ss time(instant - midnight);
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}.{:03}Z", static_cast<int>(day.year()),
                     static_cast<unsigned>(day.month()), static_cast<unsigned>(day.day()),
                     time.hours().count(), time.minutes().count(), time.seconds().count(),
                     time.subseconds().count());
}

}  // namespace owl::bson
