#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

// Finding the file behind a failure. RocksDB's messages often name no file, or the wrong one, and
// it takes a damaged write-ahead log or MANIFEST for one that merely ends sooner.

namespace owl::journal {

// In order, and none if the directory cannot be listed.
std::vector<std::filesystem::path> entries_of(const std::filesystem::path& directory);

// The write-ahead logs of one database, in words.
std::string describe_write_ahead_logs(const std::filesystem::path& database);

// Names a damaged file of one database, and says what is wrong with it. Empty if it finds none.
// It reads every table file, unless the message of the failure names one already.
std::string diagnose(const std::filesystem::path& database, std::string_view failure);

}  // namespace owl::journal
