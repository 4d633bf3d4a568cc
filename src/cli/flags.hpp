#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <string_view>

#include "base/result.hpp"
#include "cli/options.hpp"

namespace owl::cli {

// A flag's value, from the command line, the environment or the config file.
struct Value {
  std::string_view text;
  std::filesystem::path base;  // What a relative path is relative to.
};

struct Flag {
  std::string_view name;  // The long name, and the key in a config file.
  std::string_view short_name;
  std::string_view group;
  std::string_view value_name;  // Empty for a switch, whose value is "true" when it is given.
  std::string_view help;
  std::string_view default_value;
  bool repeatable = false;
  // An error's message says what was expected.
  Status (*apply)(Options& options, const Value& value);
};

std::span<const Flag> all_flags();

}  // namespace owl::cli
