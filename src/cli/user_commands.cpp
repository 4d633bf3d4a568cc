#include "cli/user_commands.hpp"

#include <cstdio>
#include <iostream>

#include <fmt/core.h>
#include <termios.h>
#include <unistd.h>

#include "document/json/print.hpp"
#include "engine/accounts/users.hpp"

namespace owl::cli {
namespace {

// Reads one line. On a terminal it prompts, and turns echo off.
std::string read_password() {
  termios usual{};
  const bool is_terminal = tcgetattr(STDIN_FILENO, &usual) == 0;
  if (is_terminal) {
    termios quiet = usual;
    quiet.c_lflag = (quiet.c_lflag & ~ECHO) | ECHONL;
    tcsetattr(STDIN_FILENO, TCSANOW, &quiet);
    std::fputs("Password: ", stderr);
  }
  std::string line;
  std::getline(std::cin, line);
  if (is_terminal) tcsetattr(STDIN_FILENO, TCSANOW, &usual);
  if (line.ends_with('\r')) line.pop_back();
  return line;
}

}  // namespace

Result<std::string> add_user(const Options& options) {
  const Status added = accounts::Users::add(options.users, options.user_name, read_password());
  if (!added) return added.error();
  return fmt::format("Stored the password of {} in {}; a running server reads it on SIGHUP",
                     options.user_name, options.users.native());
}

Result<std::string> remove_user(const Options& options) {
  const Status removed = accounts::Users::remove(options.users, options.user_name);
  if (!removed) return removed.error();
  return fmt::format("Removed {} from {}; a running server reads it on SIGHUP", options.user_name,
                     options.users.native());
}

Status list_users(const Options& options) {
  const auto users = accounts::Users::read(options.users);
  if (!users) return users.error();
  for (const std::string& name : (*users)->names()) {
    const std::string literal = json::quoted(name);
    fmt::print("{}\n", literal.size() == name.size() + 2 ? name : literal);
  }
  if (std::fflush(stdout) != 0) return Error{Errc::storage_refused, "Cannot write the list"};
  return {};
}

}  // namespace owl::cli
