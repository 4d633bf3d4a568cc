#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "base/clock.hpp"
#include "base/progress.hpp"
#include "base/result.hpp"
#include "cli/archive/tally.hpp"
#include "document/json/pointer.hpp"
#include "engine/operations/writes.hpp"
#include "storage/store/path.hpp"

namespace owl::archive {

struct ImportOptions {
  std::filesystem::path directory;
  std::filesystem::path file;  // "-" is standard input.
  // The collection for a file of plain documents. If it is unset, the file is an export.
  std::optional<store::Path> into;
  // The array or the object that holds the plain records. If it is unset, they are at the top of
  // the file.
  std::optional<json::Pointer> records;
  // The field that names each plain record. If it is empty, a record in an object is named by its
  // key, and any other gets a fresh name, as from POST.
  std::string name_from;
  // The field of each plain record that is the document. If it is empty, the whole record is the
  // document.
  std::string document_from;
  std::optional<bool> assert_format;  // For the schemas of the directory's definitions.
};

// Adds all of a file to a data directory, or none of it. After a failure, a directory that was
// absent or empty is left that way. An error in the file is given with its name and line. The input
// is streamed, but the data is held in memory, as a server holds it.
Result<Tally> import_file(const ImportOptions& options, const ops::Requirements& requirements,
                          const Clock& clock, const Progress& progress);

}  // namespace owl::archive
