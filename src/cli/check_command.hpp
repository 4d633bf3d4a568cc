#pragma once

#include "base/result.hpp"
#include "cli/options.hpp"

namespace owl::cli {

// Verifies the data directory and, given a schema, reports the documents that break it on standard
// output. Those are a failure only under --strict.
Status check_directory(const Options& options);

}  // namespace owl::cli
