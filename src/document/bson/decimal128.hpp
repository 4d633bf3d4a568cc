#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace owl::bson {

// The bits of an IEEE 754 decimal, of up to 34 digits.
struct Decimal128 {
  // Nullopt unless the type holds the number exactly.
  static std::optional<Decimal128> parse(const std::string& text);
  std::string text() const;

  std::uint64_t high;
  std::uint64_t low;
};

}  // namespace owl::bson
