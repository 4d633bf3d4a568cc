#include "document/filter/checks.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "document/bson/date.hpp"
#include "document/bson/wrapper.hpp"
#include "document/json/arithmetic.hpp"
#include "document/json/print.hpp"

namespace owl::filter {
namespace {

struct BsonType {
  std::string_view name;
  std::optional<std::int64_t> code;
  // Nullopt for int, long, double and decimal, and for the types that filters treat as plain
  // objects.
  std::optional<Kind> kind;
};

constexpr BsonType bson_types[] = {
    {"number", {}, Kind::number},
    {"double", 1},
    {"string", 2, Kind::string},
    {"object", 3, Kind::object},
    {"array", 4, Kind::array},
    {"binData", 5},
    {"undefined", 6},
    {"objectId", 7, Kind::object_id},
    {"bool", 8, Kind::boolean},
    {"date", 9, Kind::date},
    {"null", 10, Kind::null},
    {"regex", 11},
    {"dbPointer", 12},
    {"javascript", 13},
    {"symbol", 14},
    {"javascriptWithScope", 15},
    {"int", 16},
    {"timestamp", 17},
    {"long", 18},
    {"decimal", 19},
    {"minKey", -1},
    {"maxKey", 127},
};

const BsonType* find_bson_type(const json::Value& value) {
  const auto* name = value.as<std::string>();
  const std::optional<json::Number> code = number_of(value);
  const auto* found = std::ranges::find_if(bson_types, [&](const BsonType& type) {
    return name ? type.name == *name : code && type.code && type.code == code->to_int64();
  });
  return found == std::end(bson_types) ? nullptr : found;
}

std::optional<std::int64_t> whole_part_of(const json::Value& value) {
  const std::optional<json::Number> number = number_of(value);
  return number ? json::whole_part(*number) : std::nullopt;
}

Result<Check> has_pattern(std::string_view pattern, std::string_view options) {
  Result<regex::Regex> regex = regex::Regex::compile_perl(pattern, options);
  if (!regex) return regex.error();
  return HasPattern{std::move(*regex)};
}

}  // namespace

Within equal_to_any(std::span<const json::Value> values, const Collation& collation) {
  KindSet kinds;
  std::vector<KeyRange> points;
  std::vector<KeyRange> indexed;
  for (const json::Value& value : values) {
    points.push_back(KeyRange::point(key_of(value, collation)));
    kinds.add(kind_of_key(points.back().low));
    indexed.push_back(points.back());
    // An index lists an array under each of its items, so looking up the first item finds every
    // field that equals this array.
    if (const auto* items = value.as<json::Array>()) {
      indexed.push_back(items->empty() ? KeyRange::point(no_items_key)
                                       : KeyRange::point(key_of(items->front(), collation)));
    }
  }
  return {.ranges = unite(std::move(points)),
          .kinds = kinds,
          .indexed = unite(std::move(indexed)),
          .collation = collation};
}

Within compared_to(std::string_view name, const json::Value& bound, const Collation& collation) {
  const KeyRange equal = KeyRange::point(key_of(bound, collation));
  const Kind kind = kind_of_key(equal.low);
  const bool inclusive = name.ends_with('e');
  // Only values of the bound's own type compare with it.
  KeyRange range = keys_of(kind);
  if (name.starts_with("$gt")) {
    range.low = inclusive ? equal.low : equal.high;
  } else {
    range.high = inclusive ? equal.high : equal.low;
  }
  Within within{.ranges = unite({std::move(range)}), .collation = collation};
  within.kinds.add(kind);
  if (kind != Kind::array) within.indexed = within.ranges;
  return within;
}

Result<json::Value> as_milliseconds(const Field& time, const json::Value& operand) {
  std::optional<std::int64_t> milliseconds;
  const auto* members = operand.as<json::Object>();
  if (const auto* text = operand.as<std::string>()) {
    milliseconds = bson::parse_rfc3339(*text);
  } else if (members && members->contains("$date")) {
    const std::optional<bson::Wrapped> wrapped = bson::try_unwrap(*members);
    if (const auto* date = wrapped ? std::get_if<bson::Date>(&*wrapped) : nullptr)
      milliseconds = date->milliseconds;
  } else {
    return operand;
  }
  if (milliseconds) return json::Value(json::Number(*milliseconds));
  return not_a_time(time, json::excerpt(json::print(operand)));
}

Error not_a_time(const Field& time, std::string_view operand) {
  return invalid(fmt::format(
      R"({} cannot be compared with {}: use milliseconds, a $date, or RFC 3339 text such as )"
      R"("2020-08-18T12:30:00Z")",
      time.text(), operand));
}

Result<Check> parse_type(const json::Value& operand) {
  const auto* list = operand.as<json::Array>();
  if (list && list->empty()) return invalid("$type needs at least one type");
  HasType check;
  for (const json::Value& name : list ? std::span(*list) : std::span(&operand, 1)) {
    const BsonType* bson = find_bson_type(name);
    if (!bson) return invalid("$type has the unknown type " + json::excerpt(json::print(name)));
    if (bson->kind) check.kinds.add(*bson->kind);
    check.int32 |= bson->name == "int";
    check.int64 |= bson->name == "long";
    check.other_number |= bson->name == "double";
  }
  return check;
}

Result<Check> parse_mod(const json::Value& operand) {
  const auto* pair = operand.as<json::Array>();
  if (!pair || pair->size() != 2)
    return invalid("$mod needs an array of a divisor and a remainder");
  const std::optional<std::int64_t> divisor = whole_part_of(pair->front());
  const std::optional<std::int64_t> remainder = whole_part_of(pair->back());
  if (!divisor || !remainder) return invalid("$mod needs numbers that fit in 64 bits");
  if (*divisor == 0) return invalid("$mod cannot divide by 0");
  return HasRemainder{*divisor, *remainder};
}

Result<Check> parse_size(const json::Value& operand) {
  const std::optional<json::Number> number = number_of(operand);
  const std::int64_t size = number ? number->to_int64().value_or(-1) : -1;
  if (size < 0) return invalid("$size needs a whole number that is not negative");
  return HasSize{static_cast<std::size_t>(size)};
}

Result<Check> parse_regex(const json::Value& operand, const json::Value* options) {
  if (options && !options->is<std::string>()) return invalid("$options needs a string");
  const std::string_view beside = options ? *options->as<std::string>() : std::string_view();
  if (const auto* pattern = operand.as<std::string>()) return has_pattern(*pattern, beside);
  if (!is_regex(operand)) return invalid("$regex needs a string or a $regularExpression");

  const Result<bson::Wrapped> wrapped = bson::unwrap(*operand.as<json::Object>());
  if (!wrapped) return wrapped.error();
  const auto& [pattern, own] = std::get<bson::Regex>(*wrapped);
  if (!own.empty() && !beside.empty())
    return invalid("$options cannot stand beside a $regularExpression that has its own");
  return has_pattern(pattern, own.empty() ? beside : own);
}

bool is_regex(const json::Value& operand) {
  const auto* members = operand.as<json::Object>();
  return members && members->contains("$regularExpression");
}

}  // namespace owl::filter
