#include "document/bson/number.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "base/decimal.hpp"

namespace owl::bson {
namespace {

constexpr std::string_view int64_suffix = "E0";

}  // namespace

json::Number spell_int64(std::int64_t value) {
  std::string text = std::to_string(value);
  if (std::in_range<std::int32_t>(value)) text += int64_suffix;
  return json::Number(text);
}

json::Number spell_double(double value) {
  std::string text = fmt::format("{}", value);
  if (text.find('.') == std::string::npos) text.insert(std::min(text.find('e'), text.size()), ".0");
  return json::Number(text);
}

std::optional<std::int32_t> as_small_int64(const json::Number& number) {
  std::string_view text = number.text();
  if (!text.ends_with(int64_suffix) || text.starts_with("-0")) return std::nullopt;
  text.remove_suffix(int64_suffix.size());
  return parse_decimal<std::int32_t>(text);
}

json::Number spell_as_wider(json::Number result, const json::Number& left,
                            const json::Number& right) {
  const auto is_plain = [](const json::Number& number) {
    return number.text().find_first_of(".eE") == std::string::npos;
  };
  const auto is_double = [&](const json::Number& number) {
    return !is_plain(number) && !as_small_int64(number);
  };
  const auto is_int32 = [&](const json::Number& number) {
    const std::optional<std::int64_t> value = number.to_int64();
    return is_plain(number) && value && std::in_range<std::int32_t>(*value);
  };
  if (!is_plain(result)) return result;
  if (is_double(left) || is_double(right)) return json::Number(result.text() + ".0");
  const bool widens = is_int32(result) && (as_small_int64(left) || as_small_int64(right));
  return widens ? spell_int64(*result.to_int64()) : result;
}

}  // namespace owl::bson
