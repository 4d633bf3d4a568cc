#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

#include "base/source.hpp"
#include "storage/journal/record.hpp"

// A data directory that belongs to a cluster.

namespace owl::journal {

// Its CLUSTER file. An empty note stands for none. Writing is durable, and all or nothing.
std::string read_cluster_note(const std::filesystem::path& directory);
Status write_cluster_note(const std::filesystem::path& directory, std::string_view note);

// The directory as it is now, history included, for a DirectoryReceiver. It works beside the
// server. A failure is logged in full, and its error names no file. `format` is the newest that
// the receiver reads.
Result<SourceRef> send_directory(const std::filesystem::path& directory,
                                 unsigned format = data_format);

// Replaces a directory's data, in `finish`. Until then the old data stays, since the sender may yet
// fail, and hold the only other copy.
class DirectoryReceiver {
 public:
  explicit DirectoryReceiver(const std::filesystem::path& directory);
  ~DirectoryReceiver();

  // Takes the whole records off the front of `bytes`.
  Status take(std::string& bytes);
  Status finish();

 private:
  struct Target;
  std::unique_ptr<Target> target_;
};

}  // namespace owl::journal
