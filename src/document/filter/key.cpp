#include "document/filter/key.hpp"

#include <algorithm>
#include <cstdint>
#include <cstdlib>

#include "document/filter/kind.hpp"
#include "document/json/decimal.hpp"
#include "document/json/print.hpp"

// A key is a byte for the kind, then the content.

namespace owl::filter {
namespace {

// Ends a sequence. Every other byte is greater, so a shorter sequence sorts first.
constexpr char terminator = 1;
constexpr int above_terminator = 2;

// UTF-8 has no byte past 0xF4, which leaves room to lift every byte above the terminator.
void append_string(std::string& out, std::string_view escaped) {
  const std::size_t start = out.size();
  json::append_unescaped(out, escaped);
  std::transform(out.begin() + static_cast<std::ptrdiff_t>(start), out.end(),
                 out.begin() + static_cast<std::ptrdiff_t>(start),
                 [](char byte) { return static_cast<char>(byte + above_terminator); });
  out += terminator;
}

// The first byte of a number's content, in ascending order.
constexpr int zero = 0x80;
constexpr int tiny = 0x84;
constexpr int ordinary = 0xC0;  // Plus the magnitude.
constexpr int huge = 0xF8;
constexpr std::int64_t max_ordinary_magnitude = 50;

void append_magnitude(std::string& out, std::int64_t magnitude) {
  if (std::abs(magnitude) <= max_ordinary_magnitude) {
    out += static_cast<char>(ordinary + magnitude);
    return;
  }
  // Among numbers of one sign, two's complement is in order.
  out += static_cast<char>(magnitude < 0 ? tiny : huge);
  for (int shift = 56; shift >= 0; shift -= 7)
    out += static_cast<char>(((magnitude >> shift) & 0x7F) + above_terminator);
}

// Two digits to a byte.
void append_digits(std::string& out, std::string_view digits) {
  int tens = -1;
  for (const char digit : digits) {
    if (digit == '.') continue;
    if (tens < 0) {
      tens = (digit - '0') * 10;
    } else {
      out += static_cast<char>(tens + (digit - '0') + above_terminator);
      tens = -1;
    }
  }
  if (tens >= 0) out += static_cast<char>(tens + above_terminator);
  out += terminator;
}

// The magnitude, then the digits. A negative number is its opposite with every bit flipped.
void append_number(std::string& out, std::string_view text) {
  const json::Decimal decimal = json::take_apart(text);
  if (decimal.sign == 0) {
    out += static_cast<char>(zero);
    return;
  }
  const std::size_t start = out.size();
  append_magnitude(out, decimal.magnitude());
  append_digits(out, decimal.digits);
  if (decimal.sign > 0) return;
  for (std::size_t at = start; at < out.size(); ++at) out[at] = static_cast<char>(~out[at]);
}

void append_content(std::string& out, std::size_t tag_at, json::Scanner& scanner);

// Appends a place for the byte of a kind, which is known only once the value has been read.
std::size_t reserve_tag(std::string& out) {
  out += terminator;
  return out.size() - 1;
}

Kind append_object(std::string& out, json::Scanner& scanner) {
  if (const std::optional<Unwrapped> unwrapped = unwrap(scanner)) {
    scanner.skip();
    if (unwrapped->kind == Kind::object_id) {
      out += unwrapped->text;  // All are of one length, so they need no terminator.
    } else {
      append_number(out, unwrapped->text);
    }
    return unwrapped->kind;
  }
  // MongoDB compares members by the type of the value, then the name, then the value.
  for (scanner.enter(); scanner.next();) {
    const std::size_t tag_at = reserve_tag(out);
    append_string(out, scanner.read_key());
    append_content(out, tag_at, scanner);
  }
  out += terminator;
  return Kind::object;
}

void append_content(std::string& out, std::size_t tag_at, json::Scanner& scanner) {
  const json::Type type = scanner.type();
  Kind kind = plain_kind(type);
  switch (type) {
    case json::Type::null:
      scanner.skip();
      break;
    case json::Type::boolean:
      out += scanner.skip().front();  // "f" is before "t".
      break;
    case json::Type::number:
      append_number(out, scanner.skip());
      break;
    case json::Type::string:
      append_string(out, scanner.read_string());
      break;
    case json::Type::array:
      for (scanner.enter(); scanner.next();) append_key(out, scanner);
      out += terminator;
      break;
    case json::Type::object:
      kind = append_object(out, scanner);
      break;
  }
  out[tag_at] = static_cast<char>(kind);
}

}  // namespace

void append_key(std::string& out, json::Scanner& scanner) {
  append_content(out, reserve_tag(out), scanner);
}

std::string read_key(json::Scanner& scanner) {
  std::string key;
  append_key(key, scanner);
  return key;
}

std::string whole_key(json::Scanner value) {
  if (json::Scanner items = value; items.type() == json::Type::array && !items.find_item(0))
    return std::string(no_items_key);
  return read_key(value);
}

std::string key_of(const json::Value& value) {
  const std::string text = json::print(value);
  json::Scanner scanner(text);
  return read_key(scanner);
}

KeyRange KeyRange::point(std::string_view key) {
  return {std::string(key), std::string(key) + '\x01'};
}

bool KeyRange::is_point() const {
  return high.size() == low.size() + 1 && high.back() == '\x01' && high.starts_with(low);
}

}  // namespace owl::filter
