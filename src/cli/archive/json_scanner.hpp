#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "base/result.hpp"
#include "cli/archive/text_input.hpp"
#include "document/json/value.hpp"

namespace owl::archive {

// Walks JSON text of any length, holding one value of it at a time. It only finds where a value
// ends, and leaves the rest to json::parse, so comments and trailing commas are as in other files.
// An error gives the line and column in the whole text.
class JsonScanner {
 public:
  // The input must outlive the scanner. The text of one value may be `max_value_bytes` long.
  JsonScanner(TextInput& input, std::size_t max_value_bytes)
      : input_(input), max_value_bytes_(max_value_bytes) {}

  // `at_end`, `is_at` and `take` first skip white space and comments.
  bool at_end();
  bool is_at(char expected);
  // Moves past the character, if it is next.
  bool take(char expected);

  Result<json::Value> read_value();

  // A syntax error at the present place.
  Error mistake(std::string_view cause) const;
  std::uint64_t line() const { return place_.line; }
  // Set if the input could not be read further. The methods above treat that as the end of the
  // text, so check this to tell the two apart.
  const std::optional<Error>& failure() const { return failure_; }

 private:
  struct Place {
    std::uint64_t line = 1;
    std::uint64_t column = 1;
  };

  static constexpr int end = -1;

  int peek() { return rest_.empty() && !refill() ? end : static_cast<unsigned char>(rest_[0]); }
  bool refill();
  void advance();
  void skip_blanks();
  void skip_comment();
  bool skip_string();
  void skip_word();
  void skip_container();

  TextInput& input_;
  const std::size_t max_value_bytes_;
  std::string_view rest_;
  Place place_;
  std::optional<Error> failure_;
  bool in_value_ = false;
  std::string value_;  // What `advance` has passed while `in_value_`.
};

}  // namespace owl::archive
