#include "document/filter/path.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "base/text.hpp"
#include "document/json/encoding.hpp"
#include "document/json/pointer.hpp"
#include "document/json/print.hpp"

namespace owl::filter {

Result<std::vector<Step>> parse_path(std::string_view text) {
  const auto refuse = [&](std::string_view cause) {
    return Error{Errc::invalid,
                 fmt::format("The field {} {}", json::quoted(json::excerpt(text)), cause)};
  };
  if (text.empty()) return Error{Errc::invalid, "The name of a field is empty"};
  if (!json::is_utf8(text)) return refuse("is not valid UTF-8");
  if (text.starts_with('$')) return refuse("starts with $, as only an operator may");
  const std::size_t count = std::ranges::count(text, '.') + 1;
  if (count > max_path_steps) return refuse(fmt::format("has over {} steps", max_path_steps));

  std::vector<Step> steps;
  for (std::string_view rest = text; steps.size() < count;) {
    const std::string_view name = take_until(rest, '.');
    if (name.empty()) return refuse("has an empty step");
    steps.push_back({.key = json::escaped(name), .index = json::parse_index(name)});
  }
  if (count_numeric(steps) > max_numeric_steps)
    return refuse(fmt::format("has over {} numeric steps", max_numeric_steps));
  return steps;
}

std::size_t count_numeric(std::span<const Step> steps) {
  return std::ranges::count_if(steps, [](const Step& step) { return step.index.has_value(); });
}

}  // namespace owl::filter
