#include "cli/units.hpp"

#include <algorithm>
#include <initializer_list>
#include <optional>

#include <fmt/core.h>

#include "base/decimal.hpp"

namespace owl::cli {
namespace {

struct Unit {
  std::string_view suffix;
  std::uint64_t factor;
};

std::optional<std::uint64_t> parse_quantity(std::string_view text,
                                            std::initializer_list<Unit> units, std::uint64_t most) {
  const std::size_t digits = std::min(text.find_first_not_of("0123456789"), text.size());
  const auto count = parse_decimal<std::uint64_t>(text.substr(0, digits));
  const auto* unit = std::ranges::find(units, text.substr(digits), &Unit::suffix);
  if (!count || *count == 0 || unit == units.end() || *count > most / unit->factor) return {};
  return *count * unit->factor;
}

}  // namespace

Result<std::uint64_t> parse_number(std::string_view text, std::uint64_t least, std::uint64_t most) {
  const auto number = parse_decimal<std::uint64_t>(text);
  if (number && *number >= least && *number <= most) return *number;
  return Error{Errc::invalid, fmt::format("a whole number from {} to {}", least, most)};
}

Result<std::chrono::milliseconds> parse_duration(std::string_view text) {
  constexpr std::uint64_t day = 86'400'000;
  const auto milliseconds = parse_quantity(
      text, {{"ms", 1}, {"s", 1000}, {"m", 60'000}, {"h", 3'600'000}, {"d", day}}, 36'500 * day);
  if (milliseconds) return std::chrono::milliseconds(*milliseconds);
  return Error{Errc::invalid, "a duration above zero, such as 30s, 5m, 1h or 30d"};
}

Result<std::uint64_t> parse_size(std::string_view text, std::uint64_t most) {
  const auto bytes = parse_quantity(
      text, {{"", 1}, {"B", 1}, {"KiB", 1 << 10}, {"MiB", 1 << 20}, {"GiB", 1 << 30}}, most);
  if (bytes) return *bytes;
  return Error{Errc::invalid,
               fmt::format("a size such as 64KiB or 16MiB, from 1 byte to {}MiB", most >> 20)};
}

std::string counted(std::uint64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

}  // namespace owl::cli
