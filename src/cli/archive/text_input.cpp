#include "cli/archive/text_input.hpp"

#include <algorithm>
#include <array>
#include <cerrno>

#include <fmt/core.h>
#include <iconv.h>

#include "cli/archive/other_formats.hpp"
#include "document/json/print.hpp"

namespace owl::archive {
namespace {

using namespace std::string_view_literals;

struct Encoding {
  const char* name;
  std::string_view mark;
  // The bytes of an ASCII character in this encoding, with `a` for the one that is not zero. JSON
  // always starts with such a character.
  std::string_view ascii;

  bool fits(std::string_view bytes) const {
    const auto same = [](char shape, char byte) { return (shape == '\0') == (byte == '\0'); };
    return bytes.starts_with(mark) ||
           std::ranges::equal(ascii, bytes.substr(0, ascii.size()), same);
  }
};

// UTF-32 is tried first, because little-endian UTF-32 also looks like UTF-16 at its start.
constexpr std::array<Encoding, 4> wide_encodings{{
    {"UTF-32LE", "\xFF\xFE\0\0"sv, "a\0\0\0"sv},
    {"UTF-32BE", "\0\0\xFE\xFF"sv, "\0\0\0a"sv},
    {"UTF-16LE", "\xFF\xFE"sv, "a\0"sv},
    {"UTF-16BE", "\xFE\xFF"sv, "\0a"sv},
}};
constexpr std::string_view utf8_mark = "\xEF\xBB\xBF";

Error cannot_read(std::string_view name, std::string_view cause) {
  return invalid(fmt::format("Cannot read {}: {}", name, cause));
}

}  // namespace

void TextInput::CloseConverter::operator()(void* converter) const {
  iconv_close(converter);
}

Result<TextInput> TextInput::open(const std::filesystem::path& path) {
  const std::string name = path == "-" ? "standard input" : json::excerpt(path.native(), 1024);
  Result<ByteInput> bytes = ByteInput::open(path);
  if (!bytes) return cannot_read(name, bytes.error().message);
  TextInput input(name, std::move(*bytes));
  Status opened = input.bytes_.read(input.unconverted_);
  if (opened) opened = input.detect_encoding();
  if (!opened) return cannot_read(name, opened.error().message);
  return input;
}

std::optional<Error> TextInput::diagnose() {
  if (const Status sound = bytes_.look_for_damage(); !sound) {
    return cannot_read(name_, sound.error().message);
  }
  const std::optional<std::string> format = describe_text_format(first_piece_, name_);
  return format ? std::optional(cannot_read(name_, *format)) : std::nullopt;
}

Status TextInput::detect_encoding() {
  if (std::optional<std::string> format = describe_binary_format(unconverted_)) {
    return Error{Errc::unsupported, std::move(*format)};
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
  if (const Status read = bytes_.read(unconverted_); !read) {
    return Error{Errc::invalid, "cannot be read: " + read.error().message};
  }
  if (!converter_) {
    piece_.swap(unconverted_);
    unconverted_.clear();
  } else if (const Status converted = convert(); !converted) {
    return converted.error();
  }
  if (first_piece_.empty()) first_piece_ = piece_;
  return std::string_view(piece_);
}

// A character that is split between two reads waits in `unconverted_` for its other half.
Status TextInput::convert() {
  piece_.resize(2 * unconverted_.size());
  char* from = unconverted_.data();
  char* to = piece_.data();
  std::size_t unread = unconverted_.size();
  std::size_t room = piece_.size();
  iconv(converter_.get(), &from, &unread, &to, &room);
  const bool cut_short = errno == EINVAL;

  piece_.resize(piece_.size() - room);
  unconverted_.erase(0, unconverted_.size() - unread);
  if (!piece_.empty() || unconverted_.empty()) return {};
  return Error{Errc::invalid,
               fmt::format("not valid {}: {}", encoding_,
                           cut_short ? "a character cut short"
                                     : "half a surrogate pair, or a code beyond Unicode")};
}

}  // namespace owl::archive
