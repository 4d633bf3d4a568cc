#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string_view>

#include "base/result.hpp"

namespace owl::queries {

// A sort's scratch file in $TMPDIR. It is unlinked at once, so nothing stays after a crash.
// Its methods wait for the disk, and fail with Errc::unavailable. Its destructor does not wait.
// Thread safety: one thread at a time. Any thread may call the static methods.
class TempFile {
 public:
  static Result<std::unique_ptr<TempFile>> create();

  explicit TempFile(int descriptor) : descriptor_(descriptor) {}
  ~TempFile();
  TempFile(const TempFile&) = delete;
  TempFile& operator=(const TempFile&) = delete;

  std::uint64_t size() const { return size_; }
  // Fails before the disk is quite full, since the journal may be on the same disk.
  Status append(std::string_view bytes);
  Status read(std::uint64_t offset, std::span<char> into) const;

  // Closing a large file is slow, and a query may be destroyed on an event loop. So the destructor
  // leaves the file open, until a worker calls `close_abandoned` or `create`.
  static bool has_abandoned();
  static void close_abandoned();

 private:
  Status check_free_space(std::size_t more);

  int descriptor_;
  std::uint64_t size_ = 0;
  std::uint64_t checked_up_to_ = 0;  // The size for which the disk was last seen to have room.
};

}  // namespace owl::queries
