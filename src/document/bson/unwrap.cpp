#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>
#include <utility>

#include <fmt/core.h>

#include "base/base64.hpp"
#include "base/decimal.hpp"
#include "base/text.hpp"
#include "document/bson/bson.hpp"
#include "document/bson/date.hpp"
#include "document/bson/wrapper.hpp"
#include "document/json/print.hpp"

namespace owl::bson {
namespace {

using json::Value;
using Reading = std::optional<Wrapped>;

// The values under a wrapper's own key and, if it is there, under the one key allowed beside it.
struct Parts {
  const Value& main;
  const Value* companion;
};

// Null unless `value` is an object of `size` members, with `key` among them.
const Value* member_of(const Value& value, std::size_t size, std::string_view key) {
  const auto* members = value.as<json::Object>();
  return members && members->size() == size ? members->find(key) : nullptr;
}

const std::string* text_of(const Value* value) {
  return value ? value->as<std::string>() : nullptr;
}

std::optional<std::int64_t> integer_of(const Value* value) {
  const auto* number = value ? value->as<json::Number>() : nullptr;
  return number ? number->to_int64() : std::nullopt;
}

std::optional<std::uint8_t> parse_hex_byte(std::string_view text) {
  std::uint8_t byte = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), byte, 16);
  if (text.size() > 2 || error != std::errc() || end != text.end()) return std::nullopt;
  return byte;
}

template <class Integer>
Reading read_integer(Parts parts) {
  const std::string* text = text_of(&parts.main);
  return text ? Reading(parse_decimal<Integer>(*text)) : std::nullopt;
}

Reading read_double(Parts parts) {
  const std::string* text = text_of(&parts.main);
  if (!text) return std::nullopt;
  using Limits = std::numeric_limits<double>;
  if (*text == "NaN") return Limits::quiet_NaN();
  if (*text == "Infinity") return Limits::infinity();
  if (*text == "-Infinity") return -Limits::infinity();
  double value = 0;
  const std::string_view digits = *text;
  const auto [end, error] = std::from_chars(digits.begin(), digits.end(), value);
  if (error != std::errc() || end != digits.end() || !std::isfinite(value)) return std::nullopt;
  return value;
}

Reading read_decimal(Parts parts) {
  const std::string* text = text_of(&parts.main);
  return text ? Reading(Decimal128::parse(*text)) : std::nullopt;
}

Reading read_object_id(Parts parts) {
  const std::string* hex = text_of(&parts.main);
  if (!hex || !is_object_id(*hex)) return std::nullopt;
  return ObjectId{to_lower(*hex)};
}

std::optional<std::int64_t> milliseconds_of(const Value& value) {
  if (const std::string* text = text_of(&value)) return parse_date(*text);
  if (const std::string* digits = text_of(member_of(value, 1, "$numberLong")))
    return parse_decimal<std::int64_t>(*digits);
  return integer_of(&value);
}

Reading read_date(Parts parts) {
  const std::optional<std::int64_t> milliseconds = milliseconds_of(parts.main);
  return milliseconds ? Reading(Date{*milliseconds}) : std::nullopt;
}

Reading read_binary(Parts parts) {
  const bool is_legacy = parts.companion != nullptr;
  const std::string* base64 = text_of(is_legacy ? &parts.main : member_of(parts.main, 2, "base64"));
  const std::string* hex =
      text_of(is_legacy ? parts.companion : member_of(parts.main, 2, "subType"));
  if (!base64 || !hex) return std::nullopt;
  const std::optional<std::uint8_t> subtype = parse_hex_byte(*hex);
  std::optional<std::string> bytes = from_base64(*base64);
  if (!subtype || !bytes) return std::nullopt;
  return Binary{*subtype, std::move(*bytes)};
}

Reading read_uuid(Parts parts) {
  const std::string* text = text_of(&parts.main);
  if (!text || text->size() != 36) return std::nullopt;
  Binary uuid{.subtype = 4};
  std::string_view rest = *text;
  for (const std::size_t group_size : {8, 4, 4, 4, 12}) {
    const std::string_view group = take_until(rest, '-');
    if (group.size() != group_size) return std::nullopt;
    for (std::size_t at = 0; at < group_size; at += 2) {
      const std::optional<std::uint8_t> byte = parse_hex_byte(group.substr(at, 2));
      if (!byte) return std::nullopt;
      uuid.bytes += static_cast<char>(*byte);
    }
  }
  return uuid;
}

Reading read_regex(Parts parts) {
  const std::string* pattern = text_of(member_of(parts.main, 2, "pattern"));
  const std::string* options = text_of(member_of(parts.main, 2, "options"));
  return pattern && options ? Reading(Regex::make(*pattern, *options)) : std::nullopt;
}

Reading read_db_pointer(Parts parts) {
  const std::string* collection = text_of(member_of(parts.main, 2, "$ref"));
  const Value* id = member_of(parts.main, 2, "$id");
  std::optional<std::string> hex = id ? object_id_of(*id) : std::nullopt;
  if (!collection || !hex) return std::nullopt;
  return DbPointer{*collection, {std::move(*hex)}};
}

Reading read_code(Parts parts) {
  const std::string* text = text_of(&parts.main);
  const auto* scope = parts.companion ? parts.companion->as<json::Object>() : nullptr;
  if (!text || (parts.companion && !scope)) return std::nullopt;
  return Code{*text, scope};
}

Reading read_symbol(Parts parts) {
  const std::string* text = text_of(&parts.main);
  return text ? Reading(Symbol{*text}) : std::nullopt;
}

Reading read_timestamp(Parts parts) {
  const std::int64_t seconds = integer_of(member_of(parts.main, 2, "t")).value_or(-1);
  const std::int64_t increment = integer_of(member_of(parts.main, 2, "i")).value_or(-1);
  if (!std::in_range<std::uint32_t>(seconds) || !std::in_range<std::uint32_t>(increment))
    return std::nullopt;
  return Timestamp{static_cast<std::uint32_t>(seconds), static_cast<std::uint32_t>(increment)};
}

Reading read_undefined(Parts parts) {
  const auto* flag = parts.main.as<bool>();
  return flag && *flag ? Reading(Undefined()) : std::nullopt;
}

template <class Extreme>
Reading read_extreme(Parts parts) {
  return integer_of(&parts.main) == 1 ? Reading(Extreme()) : std::nullopt;
}

struct Syntax {
  std::string_view key;
  Reading (*read)(Parts);
  std::string_view needs;
  std::string_view companion_key;
};

constexpr Syntax syntaxes[] = {
    {"$oid", read_object_id, "a string of 24 hex digits"},
    {"$date", read_date, "a time such as \"2020-08-18T12:30:00Z\", or whole milliseconds"},
    {"$numberInt", read_integer<std::int32_t>, "a string with an integer that fits in 32 bits"},
    {"$numberLong", read_integer<std::int64_t>, "a string with an integer that fits in 64 bits"},
    {"$numberDouble", read_double, "a string with a double, NaN, Infinity or -Infinity"},
    {"$numberDecimal", read_decimal, "a string with a decimal of up to 34 digits"},
    {"$binary", read_binary, "padded base64, and a subType of one or two hex digits", "$type"},
    {"$uuid", read_uuid, "a string of hex digits in groups of 8-4-4-4-12"},
    {"$regularExpression", read_regex, "a pattern without NUL, and options among \"ilmsux\""},
    {"$dbPointer", read_db_pointer, "a string as $ref and an ObjectId as $id"},
    {"$code", read_code, "a string, and any $scope to be an object", "$scope"},
    {"$symbol", read_symbol, "a string"},
    {"$timestamp", read_timestamp, "t and i, both unsigned integers of 32 bits"},
    {"$undefined", read_undefined, "the value true"},
    {"$minKey", read_extreme<MinKey>, "the value 1"},
    {"$maxKey", read_extreme<MaxKey>, "the value 1"},
};

const Syntax* syntax_of(const json::Object& members) {
  for (const json::Member& member : members) {
    if (!member.key.starts_with('$')) continue;
    const auto* syntax = std::ranges::find(syntaxes, member.key, &Syntax::key);
    if (syntax != std::end(syntaxes)) return syntax;
  }
  return nullptr;
}

}  // namespace

std::optional<Regex> Regex::make(std::string_view pattern, std::string_view options) {
  constexpr std::string_view known = "ilmsux";
  constexpr std::size_t nowhere = std::string_view::npos;
  if (pattern.find('\0') != nowhere || options.find_first_not_of(known) != nowhere)
    return std::nullopt;
  Regex regex{.pattern = std::string(pattern)};
  for (const char option : known)
    if (options.find(option) != nowhere) regex.options += option;
  return regex;
}

bool has_wrapper_key(const json::Object& members) {
  return syntax_of(members) != nullptr;
}

Result<Wrapped> unwrap(const json::Object& members) {
  const Syntax& syntax = *syntax_of(members);
  const Value* companion = nullptr;
  for (const auto& [key, value] : members) {
    if (key == syntax.key) continue;
    if (key.empty() || key != syntax.companion_key) {
      return Error{Errc::invalid, fmt::format("{} cannot have {} beside it", syntax.key,
                                              json::quoted(json::excerpt(key)))};
    }
    companion = &value;
  }
  Reading reading = syntax.read({*members.find(syntax.key), companion});
  if (!reading) return Error{Errc::invalid, fmt::format("{} needs {}", syntax.key, syntax.needs)};
  return std::move(*reading);
}

std::optional<Wrapped> try_unwrap(const json::Object& members) {
  if (members.size() > 2 || !has_wrapper_key(members)) return std::nullopt;
  Result<Wrapped> wrapped = unwrap(members);
  return wrapped ? Reading(std::move(*wrapped)) : std::nullopt;
}

}  // namespace owl::bson
