#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "storage/journal/disk/change_log.hpp"
#include "storage/journal/disk/cursor.hpp"
#include "storage/journal/record.hpp"

namespace owl::journal {

// Finds single changes in the log, without decoding their commits. It keeps the last record that it
// read, so several changes from one cost one read. It fails as a Cursor does.
// Thread safety: one thread at a time. The log must outlive it.
class ChangeFinder {
 public:
  explicit ChangeFinder(const ChangeLog& log) : log_(log) {}

  // The last change to a path in one commit, until the next call. If there is none, that is damage.
  Result<ChangeView> find(store::Revision revision, std::string_view key);
  // The whole text of a change that has a base.
  Result<std::string> expand(const ChangeView& change);
  // The version that a commit wrote at a path.
  Result<store::VersionRef> read(store::Revision revision, std::string_view key);

  // Of the record that it read last, and of all so far.
  std::size_t record_bytes() const { return record_.commits.size(); }
  std::size_t bytes_read() const { return bytes_read_; }

 private:
  struct Listed {
    std::pair<store::Revision, std::string_view> id;
    std::string_view bytes;  // From the change to the end of its record.
  };

  Status read_record_of(store::Revision revision);

  const ChangeLog& log_;
  std::optional<Cursor> cursor_;
  LogRecord record_;
  std::vector<Listed> changes_;  // Of that record, in order of id.
  std::size_t bytes_read_ = 0;
  std::unique_ptr<ChangeFinder> bases_;  // For `read`, which needs two records at once.
};

}  // namespace owl::journal
