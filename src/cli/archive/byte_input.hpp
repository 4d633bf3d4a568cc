#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <string>

#include "base/result.hpp"

struct z_stream_s;

namespace owl::archive {

// The bytes of a file or a pipe, inflated as they are read if it is gzipped. An error's message
// does not name the file: the caller adds that.
class ByteInput {
 public:
  static constexpr std::size_t piece_bytes = 64 << 10;

  // "-" is standard input.
  static Result<ByteInput> open(const std::filesystem::path& path);

  // Appends `piece_bytes` to `out`, or fewer at the end.
  Status read(std::string& out);

  // Damaged gzip can inflate to nonsense before its checksum shows the damage. This reads a limited
  // amount further, and fails if it finds damage. It does nothing for a plain file.
  Status look_for_damage();

  // Counts the bytes of the file itself, before inflating.
  std::uint64_t bytes_read() const { return bytes_read_; }
  // The file's size, or 0 if it is unknown, as a pipe's is.
  std::uint64_t size() const { return size_; }

 private:
  struct CloseFile {
    void operator()(std::FILE* file) const;
  };
  struct EndInflater {
    void operator()(z_stream_s* inflater) const;
  };

  ByteInput() = default;
  // Reads another piece of the file, unless some of the last is still unused.
  Status refill();
  Status inflate_piece(std::string& out);

  std::unique_ptr<std::FILE, CloseFile> file_;
  std::uint64_t bytes_read_ = 0;
  std::uint64_t size_ = 0;
  std::string unused_;
  std::unique_ptr<z_stream_s, EndInflater> inflater_;  // Null for a plain file.
  bool in_member_ = false;  // A gzip file is any number of members, end to end.
  Status failure_;
};

}  // namespace owl::archive
