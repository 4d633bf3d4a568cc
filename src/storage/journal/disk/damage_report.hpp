#pragma once

#include <cstdint>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "storage/journal/disk/directory.hpp"

namespace owl::journal {

// What a running server has failed to read of its directory. It tells the log and /readyz.
// Thread safety: any thread may call any method.
class DamageReport {
 public:
  explicit DamageReport(const Directory& directory) : directory_(directory) {}

  // Takes in a failed read of one of the two databases, and may search the files for its cause.
  // Returns that in words for a client, which name the file within the directory.
  std::string note(const Error& error, const std::filesystem::path& database);
  Status status() const;

  // How many failures it has taken in.
  std::uint64_t count() const;
  // All has been read without a failure since there were `count` of them.
  void clear(std::uint64_t count);

 private:
  const Directory& directory_;
  mutable std::mutex mutex_;
  std::uint64_t count_ = 0;
  std::optional<std::string> cause_;
  std::set<std::string> logged_files_;  // A client can repeat a failure at will.
};

}  // namespace owl::journal
