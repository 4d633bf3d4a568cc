#include "query/checks.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "json/arithmetic.hpp"
#include "json/print.hpp"

namespace owl::query {
namespace {

using json::Type;

Type type_of(const json::Value& value) {
  return value.accept(json::Visitor{
      [](json::Null) { return Type::null; },
      [](bool) { return Type::boolean; },
      [](const json::Number&) { return Type::number; },
      [](const std::string&) { return Type::string; },
      [](const json::Array&) { return Type::array; },
      [](const json::Object&) { return Type::object; },
  });
}

struct BsonType {
  std::string_view name;
  std::optional<std::int64_t> code;
  std::optional<Type> type;  // None for a kind of number, and for what JSON cannot hold.
};

constexpr BsonType bson_types[] = {
    {"number", {}, Type::number},
    {"double", 1},
    {"string", 2, Type::string},
    {"object", 3, Type::object},
    {"array", 4, Type::array},
    {"binData", 5},
    {"undefined", 6},
    {"objectId", 7},
    {"bool", 8, Type::boolean},
    {"date", 9},
    {"null", 10, Type::null},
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
  const auto* code = value.as<json::Number>();
  const auto* found = std::ranges::find_if(bson_types, [&](const BsonType& type) {
    return name ? type.name == *name : code && type.code && type.code == code->to_int64();
  });
  return found == std::end(bson_types) ? nullptr : found;
}

std::optional<std::int64_t> whole_part_of(const json::Value& value) {
  const auto* number = value.as<json::Number>();
  return number ? json::whole_part(*number) : std::nullopt;
}

}  // namespace

Within equal_to_any(std::span<const json::Value> values) {
  TypeSet types;
  std::vector<KeyRange> points;
  std::vector<KeyRange> indexed;
  for (const json::Value& value : values) {
    types.add(type_of(value));
    points.push_back(KeyRange::point(key_of(value)));
    indexed.push_back(points.back());
    // A field that holds this very array is listed under each item, of which one will do.
    if (const auto* items = value.as<json::Array>()) {
      indexed.push_back(items->empty() ? KeyRange::point(no_items_key)
                                       : KeyRange::point(key_of(items->front())));
    }
  }
  return {.ranges = unite(std::move(points)), .types = types, .indexed = unite(std::move(indexed))};
}

Within compared_to(std::string_view name, const json::Value& bound) {
  const Type type = type_of(bound);
  const KeyRange equal = KeyRange::point(key_of(bound));
  const bool inclusive = name.ends_with('e');
  // Only values of the bound's own type compare with it.
  KeyRange range = KeyRange::of_type(type);
  if (name.starts_with("$gt")) {
    range.low = inclusive ? equal.low : equal.high;
  } else {
    range.high = inclusive ? equal.high : equal.low;
  }
  Within within{.ranges = unite({std::move(range)})};
  within.types.add(type);
  if (type != Type::array) within.indexed = within.ranges;
  return within;
}

Result<Check> parse_type(const json::Value& operand) {
  const auto* list = operand.as<json::Array>();
  if (list && list->empty()) return invalid("$type needs at least one type");
  HasType check;
  for (const json::Value& name : list ? std::span(*list) : std::span(&operand, 1)) {
    const BsonType* bson = find_bson_type(name);
    if (!bson) return invalid("$type has the unknown type " + json::excerpt(json::print(name)));
    if (bson->type) check.types.add(*bson->type);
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
  const auto* number = operand.as<json::Number>();
  const std::int64_t size = number ? number->to_int64().value_or(-1) : -1;
  if (size < 0) return invalid("$size needs a whole number that is not negative");
  return HasSize{static_cast<std::size_t>(size)};
}

Result<Check> parse_regex(const json::Value& operand, const json::Value* options) {
  const auto* pattern = operand.as<std::string>();
  if (!pattern) return invalid("$regex needs a string");
  if (options && !options->is<std::string>()) return invalid("$options needs a string");
  Result<regex::Regex> regex =
      regex::Regex::compile_perl(*pattern, options ? *options->as<std::string>() : "");
  if (!regex) return regex.error();
  return HasPattern{std::move(*regex)};
}

}  // namespace owl::query
