#pragma once

#include "base/result.hpp"
#include "cli/options.hpp"

namespace owl::cli {

// Carries out any command but `serve`.
Status run_command(const Options& options);

}  // namespace owl::cli
