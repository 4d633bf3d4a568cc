#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

#include "base/result.hpp"
#include "document/json/value.hpp"

// The dotted paths of the update operators.

namespace owl::patch {

// The step that stands for every item of an array: MongoDB's all-positional operator.
inline constexpr std::string_view each_item = "$[]";

// Both fail with Errc::invalid. `check_path` also refuses any step with a leading $ but
// `each_item`.
Status check_no_empty_step(std::string_view path);
Status check_path(std::string_view path);

// Whether a step is `each_item`. The path must have passed `check_path`, or be the end of one.
bool names_each_item(std::string_view path);

// An update, unlike a filter, takes "01" for a position too.
std::optional<std::size_t> position_named(std::string_view step);

// How far a path leads into a document.
struct Reach {
  json::Value* value;  // The last value on the path that exists.
  json::Value* parent = nullptr;
  std::string_view step;  // From `parent` to `value`.
  std::string_view rest;  // The steps that are left.
  bool crosses_array = false;

  bool exists() const { return rest.empty(); }
};

// Takes the steps that are left, up to one that does not exist or is `each_item`.
Reach follow(Reach reach);

// Fails if the path does not exist and cannot be created, because its next step would be inside a
// scalar, or would be a name in an array. Only $unset ignores such a path.
Status check_viable(const Reach& reach);

}  // namespace owl::patch
