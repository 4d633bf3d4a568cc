#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.hpp"

// Finding the file behind a failure. RocksDB's messages often name no file, or the wrong one, and
// it takes a damaged write-ahead log or MANIFEST for one that merely ends sooner.

namespace owl::journal {

// In order, and none if the directory cannot be listed.
std::vector<std::filesystem::path> entries_of(const std::filesystem::path& directory);

// Names the write-ahead logs of one database, for an error message.
std::string describe_write_ahead_logs(const std::filesystem::path& database);

bool has_sound_manifest(const std::filesystem::path& database);

// Fails if the footer of a table file points past the file's end. A footer has no checksum, and
// RocksDB would allocate whatever size it claims.
Status check_footers(const std::filesystem::path& database);

// Names a damaged file of one database, and says what is wrong with it. Empty if it finds none.
// It reads every table file, unless the message of the failure names one already.
std::string diagnose(const std::filesystem::path& database, std::string_view failure);

inline bool names_table(std::string_view message) {
  return message.find(".sst") != std::string_view::npos;
}

}  // namespace owl::journal
