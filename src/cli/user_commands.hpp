#pragma once

#include <string>

#include "base/result.hpp"
#include "cli/options.hpp"

// The subcommands of `owldb user`.

namespace owl::cli {

// These two return the line with which the command ends.
Result<std::string> add_user(const Options& options);
Result<std::string> remove_user(const Options& options);

// Prints one name on each line. A name that JSON would escape is printed as a JSON string.
Status list_users(const Options& options);

}  // namespace owl::cli
