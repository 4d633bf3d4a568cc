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

constexpr std::size_t max_collated_string_bytes = std::size_t{16} * 1024;
constexpr std::size_t max_collated_key_bytes = std::size_t{256} * 1024;

// Ends the UTF-8 text that begins at `start`. UTF-8 has no byte past 0xF4, which leaves room to
// lift every byte above the terminator.
void end_text(std::string& out, std::size_t start) {
  std::transform(out.begin() + static_cast<std::ptrdiff_t>(start), out.end(),
                 out.begin() + static_cast<std::ptrdiff_t>(start),
                 [](char byte) { return static_cast<char>(byte + above_terminator); });
  out += terminator;
}

void append_string(std::string& out, std::string_view escaped) {
  const std::size_t start = out.size();
  json::append_unescaped(out, escaped);
  end_text(out, start);
}

// ICU's bytes run from 0x01 to 0xFF, two more than a key has room for, so the highest take two.
void append_sort_key(std::string& out, std::string_view sort_key) {
  constexpr int highest = 0xFE;
  for (const char byte : sort_key) {
    const int lifted = static_cast<unsigned char>(byte) + 1;
    out += static_cast<char>(std::min(lifted, highest));
    if (lifted >= highest) out += static_cast<char>(lifted - highest + above_terminator);
  }
  out += terminator;
}

// The sort key of the string's head, then the bytes of its tail, which is nearly always empty.
void append_collated(std::string& out, std::string_view escaped, const Collation& collation) {
  std::string text;
  json::append_unescaped(text, escaped);
  std::size_t head = std::min(text.size(), max_collated_string_bytes);
  while (head < text.size() && (text[head] & 0xC0) == 0x80) --head;  // Inside a character.
  append_sort_key(out, collation.sort_key(std::string_view(text).substr(0, head)));
  const std::size_t start = out.size();
  out.append(text, head);
  end_text(out, start);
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

// Appends one key to a string.
class KeyWriter {
 public:
  KeyWriter(std::string& out, const Collation& collation)
      : out_(out), start_(out.size()), collation_(collation) {}

  void append_value(json::Scanner& scanner) { append_content(reserve_tag(), scanner); }

 private:
  // Appends a place for the byte of a kind, which is known only once the value has been read.
  std::size_t reserve_tag() {
    out_ += terminator;
    return out_.size() - 1;
  }

  Kind append_object(json::Scanner& scanner) {
    if (const std::optional<Unwrapped> unwrapped = unwrap(scanner)) {
      scanner.skip();
      if (unwrapped->kind == Kind::object_id) {
        out_ += unwrapped->text;  // All are of one length, so they need no terminator.
      } else {
        append_number(out_, unwrapped->text);
      }
      return unwrapped->kind;
    }
    // MongoDB compares members by the type of the value, then the name, then the value.
    for (scanner.enter(); scanner.next();) {
      const std::size_t tag_at = reserve_tag();
      append_string(out_, scanner.read_key());
      append_content(tag_at, scanner);
    }
    out_ += terminator;
    return Kind::object;
  }

  void append_content(std::size_t tag_at, json::Scanner& scanner) {
    const json::Type type = scanner.type();
    Kind kind = plain_kind(type);
    switch (type) {
      case json::Type::null:
        scanner.skip();
        break;
      case json::Type::boolean:
        out_ += scanner.skip().front();  // "f" is before "t".
        break;
      case json::Type::number:
        append_number(out_, scanner.skip());
        break;
      case json::Type::string:
        if (collation_.is_plain() || out_.size() - start_ >= max_collated_key_bytes) {
          append_string(out_, scanner.read_string());
        } else {
          append_collated(out_, scanner.read_string(), collation_);
        }
        break;
      case json::Type::array:
        for (scanner.enter(); scanner.next();) append_value(scanner);
        out_ += terminator;
        break;
      case json::Type::object:
        kind = append_object(scanner);
        break;
    }
    out_[tag_at] = static_cast<char>(kind);
  }

  std::string& out_;
  std::size_t start_;
  const Collation& collation_;
};

}  // namespace

void append_key(std::string& out, json::Scanner& scanner, const Collation& collation) {
  KeyWriter(out, collation).append_value(scanner);
}

std::string read_key(json::Scanner& scanner, const Collation& collation) {
  std::string key;
  append_key(key, scanner, collation);
  return key;
}

std::string whole_key(json::Scanner value, const Collation& collation) {
  if (json::Scanner items = value; items.type() == json::Type::array && !items.find_item(0))
    return std::string(no_items_key);
  return read_key(value, collation);
}

std::string key_of(const json::Value& value, const Collation& collation) {
  const std::string text = json::print(value);
  json::Scanner scanner(text);
  return read_key(scanner, collation);
}

KeyRange KeyRange::point(std::string_view key) {
  return {std::string(key), std::string(key) + '\x01'};
}

bool KeyRange::is_point() const {
  return high.size() == low.size() + 1 && high.back() == '\x01' && high.starts_with(low);
}

}  // namespace owl::filter
