#pragma once

#include "cli/archive/import.hpp"
#include "cli/archive/loader.hpp"
#include "cli/archive/text_input.hpp"

namespace owl::archive {

// Hands each record of the input to a loader, and flushes it. The options' directory and file are
// not read. After an error, the loader may have committed some of the records.
Result<Tally> import_records(TextInput& input, const ImportOptions& options,
                             const ops::Requirements& requirements, const Clock& clock,
                             Loader& loader, const Progress& progress);

}  // namespace owl::archive
