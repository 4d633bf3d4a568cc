#include "archive/text_input.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <system_error>

#include <fmt/core.h>
#include <iconv.h>
#include <sys/stat.h>

#include "json/print.hpp"

namespace owl::archive {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t piece_bytes = 64 << 10;

struct Encoding {
  const char* name;
  std::string_view mark;
  // How any ASCII character looks, with `a` for its own byte. JSON starts with one.
  std::string_view ascii;

  bool fits(std::string_view bytes) const {
    const auto same = [](char shape, char byte) { return (shape == '\0') == (byte == '\0'); };
    return bytes.starts_with(mark) ||
           std::ranges::equal(ascii, bytes.substr(0, ascii.size()), same);
  }
};

// The wider come first: little-endian UTF-32 starts as UTF-16 does.
constexpr std::array<Encoding, 4> wide_encodings{{
    {"UTF-32LE", "\xFF\xFE\0\0"sv, "a\0\0\0"sv},
    {"UTF-32BE", "\0\0\xFE\xFF"sv, "\0\0\0a"sv},
    {"UTF-16LE", "\xFF\xFE"sv, "a\0"sv},
    {"UTF-16BE", "\xFE\xFF"sv, "\0a"sv},
}};
constexpr std::string_view utf8_mark = "\xEF\xBB\xBF";
constexpr std::string_view gzip_mark = "\x1F\x8B";

Error last_system_error() {
  return {Errc::invalid, std::generic_category().message(errno)};
}

}  // namespace

void TextInput::CloseFile::operator()(std::FILE* file) const {
  if (file != stdin) std::fclose(file);
}

void TextInput::CloseConverter::operator()(void* converter) const {
  iconv_close(converter);
}

Result<TextInput> TextInput::open(const std::filesystem::path& path) {
  TextInput input;
  input.name_ = path == "-" ? "standard input" : json::excerpt(path.native(), 1024);
  input.file_.reset(path == "-" ? stdin : std::fopen(path.c_str(), "rbe"));

  Status opened = input.file_ ? input.read_more() : last_system_error();
  if (opened) opened = input.detect_encoding();
  if (!opened) {
    return Error{Errc::invalid,
                 fmt::format("Cannot read {}: {}", input.name_, opened.error().message)};
  }
  struct stat status = {};
  if (fstat(fileno(input.file_.get()), &status) == 0 && S_ISREG(status.st_mode)) {
    input.size_ = static_cast<std::uint64_t>(status.st_size);
  }
  return input;
}

Status TextInput::read_more() {
  if (std::feof(file_.get()) != 0) return {};
  const std::size_t kept = unconverted_.size();
  unconverted_.resize(kept + piece_bytes);
  const std::size_t added = std::fread(&unconverted_[kept], 1, piece_bytes, file_.get());
  if (std::ferror(file_.get()) != 0) return last_system_error();
  unconverted_.resize(kept + added);
  bytes_read_ += added;
  return {};
}

Status TextInput::detect_encoding() {
  if (unconverted_.starts_with(gzip_mark)) {
    return Error{Errc::unsupported, "it is compressed; pipe it through zcat, and import -"};
  }
  std::string_view mark = utf8_mark;
  const auto fits = [&](const Encoding& encoding) { return encoding.fits(unconverted_); };
  if (const auto* wide = std::ranges::find_if(wide_encodings, fits); wide != wide_encodings.end()) {
    iconv_t converter = iconv_open("UTF-8", wide->name);
    if (reinterpret_cast<std::intptr_t>(converter) == -1) {
      return Error{Errc::unsupported, fmt::format("this system cannot decode {}", wide->name)};
    }
    converter_.reset(converter);
    encoding_ = wide->name;
    mark = wide->mark;
  }
  if (unconverted_.starts_with(mark)) unconverted_.erase(0, mark.size());
  return {};
}

Result<std::string_view> TextInput::next() {
  if (const Status read = read_more(); !read) {
    return Error{Errc::invalid, "cannot be read: " + read.error().message};
  }
  if (converter_) return convert();
  piece_.swap(unconverted_);
  unconverted_.clear();
  return std::string_view(piece_);
}

// A character that is split between two reads waits in `unconverted_` for its other half.
Result<std::string_view> TextInput::convert() {
  piece_.resize(2 * unconverted_.size());
  char* from = unconverted_.data();
  char* to = piece_.data();
  std::size_t unread = unconverted_.size();
  std::size_t room = piece_.size();
  iconv(converter_.get(), &from, &unread, &to, &room);
  const bool cut_short = errno == EINVAL;

  piece_.resize(piece_.size() - room);
  unconverted_.erase(0, unconverted_.size() - unread);
  if (!piece_.empty() || unconverted_.empty()) return std::string_view(piece_);
  return Error{Errc::invalid,
               fmt::format("not valid {}: {}", encoding_,
                           cut_short ? "a character cut short"
                                     : "half a surrogate pair, or a code beyond Unicode")};
}

}  // namespace owl::archive
