#include "base/percent.hpp"

#include <charconv>

#include "base/text.hpp"

namespace owl {
namespace {

bool is_unreserved(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '-' ||
         c == '.' || c == '_' || c == '~';
}

}  // namespace

Result<std::string> percent_decode(std::string_view text) {
  std::string decoded;
  for (std::size_t escape = 0; (escape = text.find('%')) != std::string_view::npos;) {
    const std::string_view digits = text.substr(escape + 1, 2);
    unsigned char byte = 0;
    if (std::from_chars(digits.begin(), digits.end(), byte, 16).ptr != digits.begin() + 2) {
      // The text is not quoted, since it may be a token.
      return Error{Errc::invalid,
                   "The URL has a broken percent escape: % must be followed by two hex digits"};
    }
    decoded.append(text.substr(0, escape)).push_back(static_cast<char>(byte));
    text.remove_prefix(escape + 3);
  }
  decoded.append(text);
  return decoded;
}

void append_percent_encoded(std::string& out, std::string_view text) {
  constexpr std::string_view hex = "0123456789ABCDEF";
  // A client would resolve an unescaped "." or ".." as a relative path.
  const bool is_dots = text == "." || text == "..";
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    if (is_unreserved(c) && !is_dots) {
      out += c;
    } else {
      out += {'%', hex[byte / 16], hex[byte % 16]};
    }
  }
}

std::string percent_encode(std::string_view text) {
  std::string encoded;
  append_percent_encoded(encoded, text);
  return encoded;
}

std::string percent_encode_path(std::string_view path) {
  std::string encoded;
  while (!path.empty()) {
    const bool slash_follows = path.find('/') != std::string_view::npos;
    append_percent_encoded(encoded, take_until(path, '/'));
    if (slash_follows) encoded += '/';
  }
  return encoded;
}

}  // namespace owl
