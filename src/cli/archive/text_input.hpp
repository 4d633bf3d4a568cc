#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "base/result.hpp"
#include "cli/archive/byte_input.hpp"

namespace owl::archive {

// A file or a pipe of any length in UTF-8, UTF-16 or UTF-32, gzipped or not, read as UTF-8 a piece
// at a time. As in json::decode, broken UTF-8 is passed on, for the parser to find its place.
class TextInput {
 public:
  // "-" is standard input.
  static Result<TextInput> open(const std::filesystem::path& path);

  // The next piece, valid until the next call, and empty only at the end. All the text before a
  // broken character is returned before the error. The error's message does not name the file.
  Result<std::string_view> next();

  // Call it after a JSON syntax error. It returns a better error if the file is damaged or in
  // another format. It reads on, so `next` must not be called afterwards.
  std::optional<Error> diagnose();

  // For messages.
  const std::string& name() const { return name_; }
  std::uint64_t bytes_read() const { return bytes_.bytes_read(); }
  // The file's size, or 0 if it is unknown, as a pipe's is.
  std::uint64_t size() const { return bytes_.size(); }

 private:
  struct CloseConverter {
    void operator()(void* converter) const;
  };

  TextInput(std::string name, ByteInput bytes) : name_(std::move(name)), bytes_(std::move(bytes)) {}
  Status detect_encoding();
  Status convert();

  std::string name_;
  ByteInput bytes_;
  std::unique_ptr<void, CloseConverter> converter_;  // An iconv_t; null for UTF-8.
  std::string_view encoding_;
  std::string unconverted_;
  std::string piece_;
  std::string first_piece_;
};

}  // namespace owl::archive
