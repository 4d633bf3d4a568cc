#include <cstdio>
#include <cstdlib>
#include <exception>

#include <fmt/core.h>

#include "base/log/log.hpp"
#include "cli/command_line.hpp"
#include "cli/commands.hpp"
#include "cli/fatal_errors.hpp"
#include "cli/process.hpp"
#include "cli/serve.hpp"

namespace owl {
namespace {

Status run(std::span<const char* const> arguments) {
  const Result<cli::CommandLine> command = cli::read_command_line(arguments);
  if (!command) return command.error();
  if (!command->text_to_print.empty()) {
    fmt::print("{}", command->text_to_print);
    return {};
  }
  log::configure(command->options.log_level, command->options.log_format);
  cli::prepare_process();
  cli::log_fatal_errors(command->options.log_format);
  const cli::Options& options = command->options;
  return options.command == cli::Command::serve ? cli::serve(options) : cli::run_command(options);
}

}  // namespace
}  // namespace owl

int main(int argc, char** argv) {
  try {
    const owl::Status status = owl::run({argv, static_cast<std::size_t>(argc)});
    if (status) return EXIT_SUCCESS;
    std::fprintf(stderr, "owldb: %s\n", status.error().message.c_str());
  } catch (const std::exception& failure) {
    std::fprintf(stderr, "owldb: %s\n", failure.what());
  }
  return EXIT_FAILURE;
}
