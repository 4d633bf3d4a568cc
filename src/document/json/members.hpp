#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "document/json/parse.hpp"

// Lenient reading: whatever is missing, malformed or of another type reads as empty, or as 0.

namespace owl::json {

inline Object object_from(std::string_view text) {
  Result<Value> value = parse(text);
  auto* members = value ? value->as<Object>() : nullptr;
  return members != nullptr ? std::move(*members) : Object();
}

inline std::string text_in(const Object& members, std::string_view key) {
  const auto* text = members.find_as<std::string>(key);
  return text != nullptr ? *text : "";
}

inline std::int64_t integer_in(const Object& members, std::string_view key) {
  const auto* number = members.find_as<Number>(key);
  return number != nullptr ? number->to_int64().value_or(0) : 0;
}

inline std::span<const Value> items_in(const Object& members, std::string_view key) {
  const auto* items = members.find_as<Array>(key);
  return items != nullptr ? std::span(*items) : std::span<const Value>();
}

}  // namespace owl::json
