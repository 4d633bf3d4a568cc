#pragma once

#include <filesystem>

#include "base/result.hpp"
#include "json/value.hpp"

namespace owl::json {

// Reads a file or a pipe as people save them: any Unicode encoding, any line ends, comments and
// trailing commas. An error names the file and the cause, and quotes no string value, since the
// file may hold secrets. A missing file is Errc::not_found.
Result<Value> read_file(const std::filesystem::path& path);

}  // namespace owl::json
