#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "document/json/parse.hpp"
#include "storage/store/version.hpp"

// Reading the JSON of the server's own rows. An absent field is empty, or 0.

namespace owl::accounts {

inline json::Object fields_of(const store::Version& row) {
  Result<json::Value> value = json::parse(row.text());
  auto* fields = value ? value->as<json::Object>() : nullptr;
  return fields != nullptr ? std::move(*fields) : json::Object();
}

inline std::string string_in(const json::Object& fields, std::string_view key) {
  const auto* text = fields.find_as<std::string>(key);
  return text != nullptr ? *text : "";
}

inline std::int64_t number_in(const json::Object& fields, std::string_view key) {
  const auto* number = fields.find_as<json::Number>(key);
  return number != nullptr ? number->to_int64().value_or(0) : 0;
}

inline std::span<const json::Value> items_in(const json::Object& fields, std::string_view key) {
  const auto* items = fields.find_as<json::Array>(key);
  return items != nullptr ? std::span(*items) : std::span<const json::Value>();
}

}  // namespace owl::accounts
