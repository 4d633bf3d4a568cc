#pragma once

#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

#include "base/result.hpp"

namespace owl::archive {

// A file or a pipe of any length in UTF-8, UTF-16 or UTF-32, read as UTF-8 a piece at a time.
// As in json::decode, broken UTF-8 is passed on, for the parser to find its line and column.
class TextInput {
 public:
  // "-" is standard input.
  static Result<TextInput> open(const std::filesystem::path& path);

  // The next piece, valid until the next call, and empty only at the end. All that comes before
  // a broken character is given out before the error, whose message lacks its subject.
  Result<std::string_view> next();

  // For messages.
  const std::string& name() const { return name_; }
  std::uint64_t bytes_read() const { return bytes_read_; }
  // 0 if it is unknown, as a pipe's is.
  std::uint64_t size() const { return size_; }

 private:
  struct CloseFile {
    void operator()(std::FILE* file) const;
  };
  struct CloseConverter {
    void operator()(void* converter) const;
  };

  TextInput() = default;
  Status read_more();
  Status detect_encoding();
  Result<std::string_view> convert();

  std::string name_;
  std::unique_ptr<std::FILE, CloseFile> file_;
  std::uint64_t bytes_read_ = 0;
  std::uint64_t size_ = 0;
  std::unique_ptr<void, CloseConverter> converter_;  // An iconv_t; null for UTF-8.
  std::string_view encoding_;
  std::string unconverted_;
  std::string piece_;
};

}  // namespace owl::archive
