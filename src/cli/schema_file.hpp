#pragma once

#include "base/result.hpp"
#include "cli/options.hpp"
#include "document/schema/schema.hpp"

namespace owl::cli {

// Loads the schema that -s names, and logs a warning for each keyword of it that has no effect.
Result<schema::Schema> load_schema(const Options& options);

}  // namespace owl::cli
