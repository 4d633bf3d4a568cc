#include "api/oada/plain_edits.hpp"

#include <fmt/core.h>

#include "api/oada/link_values.hpp"
#include "document/json/pointer.hpp"
#include "document/json/print.hpp"

namespace owl::oada {

Result<json::Value*> reach(json::Value& top, TokenSpan at) {
  json::Value* value = &top;
  for (const std::string& token : at) {
    if (auto* items = value->as<json::Array>()) {
      const auto index = token == "-" ? items->size() : json::parse_index(token);
      if (!index || *index > items->size()) {
        return Error{Errc::unprocessable,
                     fmt::format("An array of {} items has no place {}", items->size(),
                                 json::quoted(json::excerpt(token)))};
      }
      value = *index == items->size() ? &items->emplace_back() : &(*items)[*index];
      continue;
    }
    if (!value->is<json::Object>()) *value = json::Object();
    json::Object& members = *value->as<json::Object>();
    value = members.contains(token) ? members.find(token) : &members.assign(token, nullptr);
  }
  return value;
}

json::Object* parent_in(json::Object& top, TokenSpan at) {
  json::Object* parent = &top;
  for (const std::string& token : at.first(at.size() - 1)) {
    json::Value* child = parent != nullptr ? parent->find(token) : nullptr;
    parent = child != nullptr ? child->as<json::Object>() : nullptr;
  }
  return parent;
}

void erase_key(json::Object& members, std::string_view key) {
  if (!members.contains(key)) return;
  members.erase_if([&](const json::Member& member) { return member.key == key; });
}

void remove_at(json::Value& top, TokenSpan at) {
  json::Value& parent = **reach(top, at.first(at.size() - 1));
  if (auto* items = parent.as<json::Array>()) {
    items->erase(items->begin() + static_cast<std::ptrdiff_t>(*json::parse_index(at.back())));
  } else {
    erase_key(*parent.as<json::Object>(), at.back());
  }
}

void deep_merge(json::Value& target, json::Value patch) {
  if (plain_object(patch) == nullptr || plain_object(target) == nullptr) {
    target = std::move(patch);
    return;
  }
  json::Object& changes = *patch.as<json::Object>();
  for (const json::Member& change : changes) {
    deep_merge(**reach(target, {&change.key, 1}), std::move(*changes.find(change.key)));
  }
}

std::optional<json::Value> keys_dropped(const json::Value& before, const json::Value& after) {
  if (plain_object(before) == nullptr || plain_object(after) == nullptr) return std::nullopt;
  json::Object dropped;
  for (const auto& [key, old] : *before.as<json::Object>()) {
    const json::Value* kept = json::find_child(after, key);
    std::optional<json::Value> within = kept ? keys_dropped(old, *kept) : json::Value();
    if (within) dropped.assign(key, std::move(*within));
  }
  if (dropped.empty()) return std::nullopt;
  return dropped;
}

}  // namespace owl::oada
