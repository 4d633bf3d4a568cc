#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace owl::json {

// A JSON number, kept as it was written. Arithmetic is exact and decimal, and its cost depends on
// the count of digits, never on the size of the exponent.
class Number {
 public:
  // `text` must follow JSON's grammar for a number.
  explicit Number(std::string_view text) : text_(text) {}
  explicit Number(std::int64_t value) : text_(std::to_string(value)) {}

  const std::string& text() const { return text_; }

  // True for 1, 1.0 and 1e3 alike.
  bool is_integer() const;
  // Empty unless the number is an integer within range.
  std::optional<std::int64_t> to_int64() const;
  // The nearest double, which may be zero or infinite.
  double to_double() const;
  // Nothing but zero is a multiple of zero.
  bool is_multiple_of(const Number& divisor) const;
  // A spelling that equal numbers share, such as "15e-1" for 1.50.
  std::string canonical() const;

  friend std::weak_ordering operator<=>(const Number& left, const Number& right);
  friend bool operator==(const Number& left, const Number& right);

 private:
  std::string text_;
};

}  // namespace owl::json
