#pragma once

#include <string>

#include "document/json/value.hpp"

// Links as they stand in JSON: any object with a string `_id`. links.hpp has them as rows.
namespace owl::oada {

// The `_id`, if the value is a link.
inline const std::string* link_target(const json::Value& value) {
  const auto* members = value.as<json::Object>();
  return members != nullptr ? members->find_as<std::string>("_id") : nullptr;
}

// Whether it is a link, and says nothing more.
inline bool is_bare_link(const json::Value& value) {
  const auto* members = value.as<json::Object>();
  return link_target(value) != nullptr && members->size() == (members->contains("_rev") ? 2U : 1U);
}

// The members, unless the value is a link or no object at all.
inline const json::Object* plain_object(const json::Value& value) {
  return link_target(value) == nullptr ? value.as<json::Object>() : nullptr;
}

// Calls `visit(id, rev)` for each link in the value that has a `_rev`, which it may change.
template <class Visit>
void for_each_link_rev(json::Value& value, const Visit& visit) {
  if (auto* items = value.as<json::Array>()) {
    for (json::Value& item : *items) for_each_link_rev(item, visit);
  } else if (const std::string* id = link_target(value)) {
    if (json::Value* rev = value.as<json::Object>()->find("_rev")) visit(*id, *rev);
  } else if (auto* members = value.as<json::Object>()) {
    for (const json::Member& member : *members)
      for_each_link_rev(*members->find(member.key), visit);
  }
}

}  // namespace owl::oada
