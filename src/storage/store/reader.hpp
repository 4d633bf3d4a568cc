#pragma once

#include "base/result.hpp"
#include "storage/store/path.hpp"
#include "storage/store/version.hpp"

namespace owl::store {

// Finds resources in one consistent state of the store: a snapshot, a draft or a moment of history.
// It serves code that must work in any of them, such as the rules. Where the thread may not block,
// a call that needs the disk fails with `would_block()`.
class Reader {
 public:
  virtual ~Reader() = default;

  // Null if the resource does not exist.
  virtual Result<HeaderRef> find(const Path& path) const = 0;
  // For a header that `find` gave for this path.
  virtual Result<VersionRef> with_text(const Path& path, const VersionHeader& header) const = 0;

  // Both steps.
  Result<VersionRef> read(const Path& path) const {
    const Result<HeaderRef> header = find(path);
    if (!header) return header.error();
    return *header ? with_text(path, **header) : nullptr;
  }
};

}  // namespace owl::store
