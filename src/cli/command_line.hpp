#pragma once

#include <span>
#include <string>

#include "base/result.hpp"
#include "cli/options.hpp"

namespace owl::cli {

struct CommandLine {
  Options options;
  // The answer to --help or --version. If it is set, there is nothing else to do.
  std::string text_to_print;
};

// Flags beat OWLDB_* variables, which beat the config file, which beats the defaults.
// An error is one line. `arguments` starts with the program's name.
Result<CommandLine> read_command_line(std::span<const char* const> arguments);

}  // namespace owl::cli
