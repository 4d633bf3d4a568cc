#pragma once

#include <string>
#include <string_view>

#include "storage/journal/disk/change_finder.hpp"
#include "storage/journal/disk/contents.hpp"
#include "storage/journal/disk/text_cursor.hpp"

namespace owl::journal {

// Gives a directory's records and rows as format 1 has them, for a node that is not upgraded yet.
// Thread safety: one thread at a time. The contents must outlive it.
class Downgrade {
 public:
  explicit Downgrade(const Contents& contents)
      : contents_(contents), bases_(contents.log), texts_(contents.resources.database()) {}

  Result<std::string> commits_of(const LogRecord& record);
  // Whether format 1 has no such row. These lie together, right before the history index.
  static bool lacks(std::string_view key);
  Result<std::string> value_of(std::string_view key, std::string_view value);

 private:
  const Contents& contents_;
  ChangeFinder bases_;
  TextCursor texts_;
};

}  // namespace owl::journal
