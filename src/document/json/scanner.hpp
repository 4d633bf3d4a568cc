#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace owl::json {

enum class Type : std::uint8_t { null, boolean, number, string, array, object };

// A position in text that `print` wrote, for reading a few values without parsing the rest. It
// checks nothing, so any other text is undefined behaviour. Copy a scanner to keep its position.
//
//   for (scanner.enter(); scanner.next(); scanner.skip()) look_at(scanner);
class Scanner {
 public:
  explicit Scanner(std::string_view printed)
      : at_(printed.data()), end_(printed.data() + printed.size()) {}

  // The type of the value that starts here.
  Type type() const {
    switch (*at_) {
      case '"':
        return Type::string;
      case '{':
        return Type::object;
      case '[':
        return Type::array;
      case 'n':
        return Type::null;
      case 't':
      case 'f':
        return Type::boolean;
      default:
        return Type::number;
    }
  }
  bool at_container() const { return *at_ == '{' || *at_ == '['; }

  // Moves past a value, and returns its text.
  std::string_view skip();
  // Moves past a string, and returns what is between its quotes, still escaped.
  std::string_view read_string();

  // Moves into an array or an object.
  void enter() { ++at_; }
  // Moves to the next item or key. If there is none, leaves the container and returns false.
  bool next() {
    const char c = *at_;
    const bool closes = c == ']' || c == '}';
    if (closes || c == ',') ++at_;
    return !closes;
  }
  // Moves from a key to its value, and returns the key, still escaped.
  std::string_view read_key() {
    const std::string_view key = read_string();
    ++at_;
    return key;
  }

  // Move from a value to one of its members or items. If there is no such member or item, they
  // return false, and the scanner must not be used further.
  bool find_member(std::string_view escaped_key);
  bool find_item(std::size_t index);

 private:
  const char* at_;
  const char* end_;
};

// What `print` puts between the quotes of a string. `print` spells each string in only one way, so
// strings can be compared without being unescaped.
std::string escaped(std::string_view text);
// The reverse of `escaped`.
void append_unescaped(std::string& out, std::string_view escaped_text);

}  // namespace owl::json
