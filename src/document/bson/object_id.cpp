#include <algorithm>

#include "base/text.hpp"
#include "document/bson/bson.hpp"
#include "document/bson/wrapper.hpp"

namespace owl::bson {

bool is_object_id(std::string_view hex) {
  return hex.size() == 24 && std::ranges::all_of(hex, [](char c) {
           return (c >= '0' && c <= '9') || (to_lower(c) >= 'a' && to_lower(c) <= 'f');
         });
}

std::optional<std::string> object_id_of(const json::Value& value) {
  const auto* members = value.as<json::Object>();
  const json::Value* id = members && members->size() == 1 ? members->find("$oid") : nullptr;
  const auto* hex = id ? id->as<std::string>() : nullptr;
  if (!hex || !is_object_id(*hex)) return std::nullopt;
  return to_lower(*hex);
}

json::Value object_id(std::string_view hex) {
  return wrap(ObjectId{to_lower(hex)});
}

}  // namespace owl::bson
