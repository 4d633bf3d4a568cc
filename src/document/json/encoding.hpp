#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "base/result.hpp"

namespace owl::json {

bool is_utf8(std::string_view text);

// The count of code points in valid UTF-8.
std::size_t count_characters(std::string_view utf8);

// JSON text in UTF-8 without a byte-order mark. If the original bytes needed no conversion, it is a
// view of them, and must not outlive them.
class DecodedText {
 public:
  static DecodedText borrowing(std::string_view utf8);
  static DecodedText owning(std::string utf8);

  std::string_view view() const { return converted_.empty() ? borrowed_ : converted_; }

 private:
  std::string_view borrowed_;
  std::string converted_;
};

// Decodes JSON text from UTF-8, UTF-16, UTF-32, ISO-8859-1 or Windows-1252. A byte-order mark or
// the zero bytes of a wide encoding outrank `charset`, which may be empty and in either case.
// Broken UTF-8 is passed on, for the parser to find its line and column.
//
// Fails with Errc::invalid for broken UTF-16 or UTF-32, and with Errc::unsupported for an unknown
// charset on bytes beyond ASCII. As with `parse`, the caller puts a subject such as "The body is"
// before the message.
Result<DecodedText> decode(std::string_view bytes, std::string_view charset = {});

}  // namespace owl::json
