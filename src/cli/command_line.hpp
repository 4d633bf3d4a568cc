#pragma once

#include <span>
#include <string>

#include "base/result.hpp"
#include "cli/options.hpp"

namespace owl::cli {

struct CommandLine {
  Options options;
  std::string text_to_print;  // For --help and --version, which ask for nothing else.
};

// Flags beat OWLDB_* variables, which beat the config file, which beats the defaults.
// An error is one line. `arguments` starts with the program's name.
Result<CommandLine> read_command_line(std::span<const char* const> arguments);

}  // namespace owl::cli
