#pragma once

#include "base/result.hpp"
#include "cli/options.hpp"

namespace owl::cli {

// Wires the parts of a server together, and runs it until a signal stops it.
Status serve(const Options& options);

}  // namespace owl::cli
