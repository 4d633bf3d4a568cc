#pragma once

#include <memory>
#include <string>

#include "base/result.hpp"

namespace owl {

// Bytes that many sockets can send without a copy for each.
using SharedBytes = std::shared_ptr<const std::string>;

inline SharedBytes share(std::string bytes) {
  return std::make_shared<const std::string>(std::move(bytes));
}

// A reply body of any length, which is produced one slice at a time, when its reader is ready for
// more.
// Thread safety: one thread at a time.
class Source {
 public:
  // About how many bytes make a slice: enough to fill a socket, and quick to produce.
  static constexpr std::size_t slice_bytes = 64 << 10;

  struct Slice {
    std::string bytes;  // May be empty.
    bool last = false;
  };

  virtual ~Source() = default;
  // Whether the next slice may wait for the disk.
  virtual bool blocks() const { return false; }
  // The bytes that it has made already, and keeps for later slices.
  virtual std::size_t retained() const { return 0; }
  virtual Result<Slice> next() = 0;
};

using SourceRef = std::shared_ptr<Source>;

}  // namespace owl
