#pragma once

#include <optional>
#include <string_view>

namespace owl::schema {

// The `format` keyword.
struct Format {
  std::string_view name;
  bool (*matches)(std::string_view text);
};

// Empty for a format that we do not know, which every string passes.
std::optional<Format> find_format(std::string_view name);

}  // namespace owl::schema
