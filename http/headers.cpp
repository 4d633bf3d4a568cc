#include "http/headers.hpp"

#include <cassert>

#include "base/text.hpp"

namespace owl::http {
namespace {

constexpr std::size_t typical_size = 256;

}  // namespace

void Headers::add(std::string_view name, std::string_view value) {
  assert(value.find_first_of("\r\n") == std::string_view::npos);
  if (lines_.empty()) lines_.reserve(typical_size);
  lines_.append(name).append(": ").append(value).append("\r\n");
}

std::optional<std::string_view> Headers::find(std::string_view name) const {
  for (std::string_view rest = lines_; !rest.empty();) {
    const std::string_view line = rest.substr(0, rest.find('\r'));
    if (line.size() > name.size() && line[name.size()] == ':' &&
        equals_ignoring_case(line.substr(0, name.size()), name)) {
      return line.substr(name.size() + 2);
    }
    rest.remove_prefix(line.size() + 2);
  }
  return std::nullopt;
}

}  // namespace owl::http
