#include "document/patch/update_path.hpp"

#include <string>
#include <utility>

#include <fmt/core.h>

#include "base/decimal.hpp"
#include "base/text.hpp"
#include "document/bson/wrapper.hpp"
#include "document/json/print.hpp"
#include "document/patch/editing.hpp"

namespace owl::patch {
namespace {

json::Value* child_at(json::Value& parent, std::string_view step) {
  if (auto* members = parent.as<json::Object>()) return members->find(step);
  auto* items = parent.as<json::Array>();
  const std::optional<std::size_t> position = position_named(step);
  return items && position && *position < items->size() ? &(*items)[*position] : nullptr;
}

Error bad_path(std::string_view path, std::string_view cause) {
  return invalid(fmt::format("the path {} {}", json::quoted(json::excerpt(path)), cause));
}

}  // namespace

Status check_no_empty_step(std::string_view path) {
  if (path.empty() || path.starts_with('.') || path.ends_with('.') ||
      path.find("..") != std::string_view::npos)
    return bad_path(path, "has an empty step");
  return {};
}

Status check_path(std::string_view path) {
  if (Status whole = check_no_empty_step(path); !whole) return whole;
  if (path.starts_with('$')) return bad_path(path, "starts with $");
  for (std::string_view rest = path; !rest.empty();) {
    const std::string_view step = take_until(rest, '.');
    if (step.starts_with('$') && step != each_item)
      return bad_path(path,
                      "has a step that starts with $, and the only positional operator is $[]");
  }
  return {};
}

bool names_each_item(std::string_view path) {
  return path.starts_with('$') || path.find(".$") != std::string_view::npos;
}

std::optional<std::size_t> position_named(std::string_view step) {
  return parse_decimal<std::size_t>(step);
}

Reach follow(Reach reach) {
  while (!reach.exists()) {
    reach.crosses_array |= reach.value->is<json::Array>();
    std::string_view rest = reach.rest;
    const std::string_view step = take_until(rest, '.');
    json::Value* child = step == each_item ? nullptr : child_at(*reach.value, step);
    if (!child) break;
    reach.parent = std::exchange(reach.value, child);
    reach.step = step;
    reach.rest = rest;
  }
  return reach;
}

Status check_viable(const Reach& reach) {
  if (reach.exists()) return {};
  const std::string_view step = reach.rest.substr(0, reach.rest.find('.'));
  const auto* members = reach.value->as<json::Object>();
  if (members ? !bson::try_unwrap(*members)
              : reach.value->is<json::Array>() && position_named(step))
    return {};
  const std::string holder = members ? fmt::format("a {} value", members->begin()->key)
                                     : fmt::format("a value of type {}", reach.value->type_name());
  return failure(
      fmt::format("the field {} cannot be made in {}", json::quoted(json::excerpt(step)), holder));
}

}  // namespace owl::patch
