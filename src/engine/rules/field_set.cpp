#include "engine/rules/field_set.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "base/text.hpp"
#include "document/filter/field.hpp"
#include "document/json/print.hpp"

namespace owl::rules {
namespace {

constexpr std::size_t most_fields = 256;
constexpr std::ptrdiff_t most_dots = 63;

bool differ(const json::Value* one, const json::Value* other) {
  return one != nullptr && other != nullptr ? *one != *other : one != other;
}

const json::Object* members_of(const json::Value* value) {
  return value != nullptr ? value->as<json::Object>() : nullptr;
}

const json::Value* member_of(const json::Value* value, std::string_view key) {
  const json::Object* members = members_of(value);
  return members != nullptr ? members->find(key) : nullptr;
}

}  // namespace

Result<FieldSet> FieldSet::parse(const json::Value& fields) {
  const auto* items = fields.as<json::Array>();
  if (items == nullptr || items->size() > most_fields ||
      !std::ranges::all_of(*items, &json::Value::is<std::string>)) {
    return invalid(fmt::format("use an array of at most {} fields", most_fields));
  }
  FieldSet root;
  for (const json::Value& item : *items) {
    std::string_view text = *item.as<std::string>();
    const Result<filter::Field> field = filter::Field::parse(text);
    if (!field) return field.error();
    if (field->is_metadata() || std::ranges::count(text, '.') > most_dots)
      return invalid(fmt::format("{} is no field that a write can set", json::excerpt(text)));
    FieldSet* node = &root;
    while (!text.empty()) node = &node->add(take_until(text, '.'));
    node->is_whole_ = true;
  }
  return root;
}

const FieldSet* FieldSet::find(std::string_view key) const {
  const auto found = std::ranges::find(children_, key, &FieldSet::key_);
  return found != children_.end() ? &*found : nullptr;
}

FieldSet& FieldSet::add(std::string_view key) {
  const auto found = std::ranges::find(children_, key, &FieldSet::key_);
  if (found != children_.end()) return *found;
  FieldSet& added = children_.emplace_back();
  added.key_ = key;
  return added;
}

bool FieldSet::has_change_within(const json::Value* before, const json::Value* after) const {
  const auto is_array = [](const json::Value* value) { return value && value->is<json::Array>(); };
  if (is_whole_ || (!children_.empty() && (is_array(before) || is_array(after))))
    return differ(before, after);
  return std::ranges::any_of(children_, [&](const FieldSet& child) {
    return child.has_change_within(member_of(before, child.key_), member_of(after, child.key_));
  });
}

bool FieldSet::has_change_outside(const json::Value* before, const json::Value* after) const {
  if (is_whole_) return false;
  for (const json::Value* state : {before, after}) {
    // Adding or removing an empty object changes none of the fields within it.
    const bool is_alone = before == nullptr || after == nullptr;
    if (state != nullptr &&
        (members_of(state) == nullptr || (is_alone && members_of(state)->empty())))
      return differ(before, after);
  }
  const auto has_change_at = [&](const json::Member& member) {
    const json::Value* was = member_of(before, member.key);
    const json::Value* now = member_of(after, member.key);
    const FieldSet* child = find(member.key);
    return child != nullptr ? child->has_change_outside(was, now) : differ(was, now);
  };
  const auto has_removal_at = [&](const json::Member& member) {
    return member_of(after, member.key) == nullptr && has_change_at(member);
  };
  return (after != nullptr && std::ranges::any_of(*members_of(after), has_change_at)) ||
         (before != nullptr && std::ranges::any_of(*members_of(before), has_removal_at));
}

}  // namespace owl::rules
