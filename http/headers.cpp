#include "http/headers.hpp"

#include <cassert>

#include "base/text.hpp"

namespace owl::http {
namespace {

constexpr std::size_t typical_size = 256;

// The next value under a name. It removes the lines up to and including that one.
std::optional<std::string_view> take_value(std::string_view& lines, std::string_view name) {
  while (!lines.empty()) {
    const std::string_view line = lines.substr(0, lines.find('\r'));
    lines.remove_prefix(line.size() + 2);
    if (line.size() > name.size() && line[name.size()] == ':' &&
        equals_ignoring_case(line.substr(0, name.size()), name)) {
      return line.substr(name.size() + 2);
    }
  }
  return std::nullopt;
}

}  // namespace

void Headers::add(std::string_view name, std::string_view value) {
  assert(value.find_first_of("\r\n") == std::string_view::npos);
  if (lines_.empty()) lines_.reserve(typical_size);
  lines_.append(name).append(": ").append(value).append("\r\n");
}

std::optional<std::string_view> Headers::find(std::string_view name) const {
  std::string_view rest = lines_;
  return take_value(rest, name);
}

std::optional<std::string> Headers::find_list(std::string_view name) const {
  std::optional<std::string> list;
  for (std::string_view rest = lines_; const auto value = take_value(rest, name);) {
    list = list ? *list + ", " + std::string(*value) : std::string(*value);
  }
  return list;
}

}  // namespace owl::http
