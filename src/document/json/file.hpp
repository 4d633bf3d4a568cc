#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.hpp"
#include "document/json/value.hpp"

namespace owl::json {

// Reads a file or a pipe as people save them: any Unicode encoding, any line ends, comments and
// trailing commas. An error names the file and the cause, and quotes no string value, since the
// file may hold secrets. A missing file is Errc::not_found.
Result<Value> read_file(const std::filesystem::path& path);

// A top-level member of a JSON file, with its line for error messages.
struct FileMember {
  std::string key;
  Value value;
  std::size_t line = 0;
};

// Reads a file that is one object, as `read_file` does. If it is any other value, the error is
// "must be a JSON object of <holding>".
Result<std::vector<FileMember>> read_members(const std::filesystem::path& path,
                                             std::string_view holding);
// The same for a file that is one array. Its items have no keys.
Result<std::vector<FileMember>> read_items(const std::filesystem::path& path,
                                           std::string_view holding);

}  // namespace owl::json
