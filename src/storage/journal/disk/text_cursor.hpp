#pragma once

#include "storage/journal/disk/cursor.hpp"
#include "storage/journal/disk/overlay.hpp"
#include "storage/journal/disk/resource_row.hpp"

namespace owl::journal {

// Reads texts from the resource table, which is quickest in order of path. A row says whose text it
// is, so a deleted one does no harm.
// Thread safety: one thread at a time. The database must outlive it.
class TextCursor {
 public:
  explicit TextCursor(const Database& table)
      : cursor_(Cursor::for_one_pass(table, Cursor::RangeDeletions::ignore)) {}

  // Null if the text of this version has no row of its own.
  Result<store::VersionRef> read(const store::Path& path, const store::VersionHeader& header) {
    const std::string key = text_key(sort_key(path));
    cursor_.skip_to(key);
    if (const Status moved = cursor_.status(); !moved) return moved.error();
    if (!cursor_.valid() || cursor_.key() != key) return nullptr;
    return decode_text_row(cursor_.value(), header);
  }

  // The same for a header from the table itself, whose text must be there.
  Result<store::VersionRef> require(const store::Path& path, const store::VersionHeader& header) {
    if (const store::Version* whole = header.as_version()) return whole;
    Result<store::VersionRef> version = read(path, header);
    if (version && !*version) return missing_text(path);
    return version;
  }

 private:
  Cursor cursor_;
};

}  // namespace owl::journal
