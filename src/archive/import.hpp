#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "archive/tally.hpp"
#include "base/clock.hpp"
#include "base/progress.hpp"
#include "base/result.hpp"
#include "ops/writes.hpp"
#include "store/path.hpp"

namespace owl::archive {

struct ImportOptions {
  std::filesystem::path directory;
  std::filesystem::path file;  // "-" is standard input.
  // The collection for a file of plain documents. Unset, the file is an export.
  std::optional<store::Path> into;
  // The field that names each plain document. Empty, they are named as POST names them.
  std::string name_from;
};

// Adds all of a file to a data directory, or none of it; a directory that was absent or empty is
// then left so. An error in the file is given with its name and line. The input is streamed, but
// the data is held in memory, as a server holds it.
Result<Tally> import_file(const ImportOptions& options, const ops::Requirements& requirements,
                          const Clock& clock, const Progress& progress);

}  // namespace owl::archive
