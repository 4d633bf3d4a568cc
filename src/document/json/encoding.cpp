#include "document/json/encoding.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include <fmt/core.h>

#include "base/utf8.hpp"
#include "document/json/print.hpp"

namespace owl::json {
namespace {

using namespace std::string_view_literals;

// UTF-16 or UTF-32.
struct WideEncoding {
  std::string_view name;
  std::size_t width;
  std::endian order;
  std::string_view mark;

  char32_t unit_at(std::string_view bytes, std::size_t at) const {
    char32_t unit = 0;
    for (std::size_t i = 0; i < width; ++i) {
      const char byte = bytes[at + (order == std::endian::big ? i : width - 1 - i)];
      unit = unit << 8 | static_cast<unsigned char>(byte);
    }
    return unit;
  }

  // JSON starts with an ASCII character, so its first code unit reveals the encoding even without a
  // byte-order mark.
  bool fits(std::string_view bytes) const {
    if (bytes.size() < width) return false;
    const char32_t first = unit_at(bytes, 0);
    return first == 0xFEFF || (first > 0 && first < 0x80);
  }
};

// UTF-32 is tried first, because little-endian UTF-32 also looks like UTF-16 at its start.
constexpr std::array<WideEncoding, 4> wide_encodings{{
    {"UTF-32", 4, std::endian::little, "\xFF\xFE\0\0"sv},
    {"UTF-32", 4, std::endian::big, "\0\0\xFE\xFF"sv},
    {"UTF-16", 2, std::endian::little, "\xFF\xFE"sv},
    {"UTF-16", 2, std::endian::big, "\xFE\xFF"sv},
}};

Error wide_error(const WideEncoding& encoding, std::string_view cause, std::string_view before) {
  const std::string_view last_line = before.substr(before.rfind('\n') + 1);
  return {Errc::invalid,
          fmt::format("not valid JSON: {} in {} at line {}, column {}", cause, encoding.name,
                      1 + std::ranges::count(before, '\n'), 1 + count_characters(last_line))};
}

Result<DecodedText> decode_wide(std::string_view bytes, const WideEncoding& encoding) {
  if (bytes.starts_with(encoding.mark)) bytes.remove_prefix(encoding.mark.size());
  std::string out;
  out.reserve(bytes.size() / encoding.width);
  for (; bytes.size() >= encoding.width; bytes.remove_prefix(encoding.width)) {
    char32_t code = encoding.unit_at(bytes, 0);
    if (encoding.width == 2 && (code & 0xFC00) == 0xD800 && bytes.size() >= 4) {
      if (const char32_t low = encoding.unit_at(bytes, 2); (low & 0xFC00) == 0xDC00) {
        code = 0x10000 + ((code & 0x3FF) << 10 | (low & 0x3FF));
        bytes.remove_prefix(2);
      }
    }
    if (code > 0x10FFFF) return wide_error(encoding, "a code point beyond Unicode", out);
    if (!utf8::is_scalar_value(code)) return wide_error(encoding, "half a surrogate pair", out);
    utf8::append(out, code);
  }
  if (!bytes.empty()) return wide_error(encoding, "a character cut short", out);
  return DecodedText::owning(std::move(out));
}

// Decodes ISO-8859-1 too, as browsers do. Where the two differ, ISO-8859-1 has only unused control
// codes.
DecodedText decode_windows_1252(std::string_view bytes) {
  constexpr std::array<char16_t, 32> from_0x80{
      0x20AC, 0x0081, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
      0x2039, 0x0152, 0x008D, 0x017D, 0x008F, 0x0090, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
      0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0x009D, 0x017E, 0x0178};
  std::string out;
  out.reserve(bytes.size());
  for (const char c : bytes) {
    const char32_t byte = static_cast<unsigned char>(c);
    utf8::append(out, byte >= 0x80 && byte < 0xA0 ? char32_t{from_0x80[byte - 0x80]} : byte);
  }
  return DecodedText::owning(std::move(out));
}

// "ISO_8859-1" and "iso-8859-1" both become "iso88591".
std::string normal_label(std::string_view charset) {
  std::string label;
  for (const char c : charset) {
    if (c >= 'A' && c <= 'Z') label += static_cast<char>(c - 'A' + 'a');
    if ((c >= 'a' && c <= 'z') || (c >= '0' && c <= '9')) label += c;
  }
  return label;
}

}  // namespace

bool is_utf8(std::string_view text) {
  while (!text.empty()) {
    const std::size_t size = utf8::is_ascii(text[0]) ? 1 : utf8::character_size(text);
    if (size == 0) return false;
    text.remove_prefix(size);
  }
  return true;
}

std::size_t count_characters(std::string_view utf8) {
  return utf8.size() - std::ranges::count_if(utf8, utf8::is_continuation);
}

DecodedText DecodedText::borrowing(std::string_view utf8) {
  DecodedText text;
  text.borrowed_ = utf8;
  return text;
}

DecodedText DecodedText::owning(std::string utf8) {
  DecodedText text;
  text.converted_ = std::move(utf8);
  return text;
}

Result<DecodedText> decode(std::string_view bytes, std::string_view charset) {
  constexpr std::string_view utf8_mark = "\xEF\xBB\xBF";
  if (bytes.starts_with(utf8_mark)) return DecodedText::borrowing(bytes.substr(utf8_mark.size()));
  for (const WideEncoding& encoding : wide_encodings)
    if (encoding.fits(bytes)) return decode_wide(bytes, encoding);

  // If the charset says UTF-16 or UTF-32 but the bytes fit neither, the charset is wrong, and UTF-8
  // is the best guess.
  const std::string label = normal_label(charset);
  if (label.empty() || label == "utf8" || label.starts_with("utf16") ||
      label.starts_with("utf32") || std::ranges::all_of(bytes, utf8::is_ascii))
    return DecodedText::borrowing(bytes);
  if (label == "iso88591" || label == "latin1" || label == "windows1252" || label == "cp1252")
    return decode_windows_1252(bytes);
  return Error{Errc::unsupported,
               fmt::format("in the unsupported charset {}; use UTF-8, UTF-16, UTF-32, ISO-8859-1 "
                           "or Windows-1252",
                           json::quoted(excerpt(charset)))};
}

}  // namespace owl::json
