#include "document/bson/decimal128.hpp"

#include <array>
#include <utility>

#include <bson/bson.h>

namespace owl::bson {
namespace {

// Room for any value written out without an exponent.
constexpr std::size_t max_text_size = 6200;
// libbson reads an exponent into an int, and lets it overflow.
constexpr std::size_t max_exponent_size = 9;

// The bits of `high` that belong to the coefficient. The layout differs if both bits after the sign
// are set.
constexpr std::uint64_t coefficient_mask = (std::uint64_t{1} << 49) - 1;
// 10^34, the least coefficient that is too large, as its high and low 64 bits.
constexpr std::pair<std::uint64_t, std::uint64_t> least_oversized{0x1'ED09'BEAD'87C0,
                                                                  0x378D'8E64'0000'0000};

}  // namespace

std::optional<Decimal128> Decimal128::parse(const std::string& text) {
  const std::size_t exponent = text.find_first_of("eE");
  if (text.size() > max_text_size || text.find('\0') != std::string::npos ||
      (exponent != std::string::npos && text.size() - exponent > max_exponent_size))
    return std::nullopt;
  bson_decimal128_t bits{};
  if (!bson_decimal128_from_string(text.c_str(), &bits)) return std::nullopt;
  return Decimal128{.high = bits.high, .low = bits.low};
}

std::string Decimal128::text() const {
  bson_decimal128_t bits{};
  bits.high = high;
  bits.low = low;
  // IEEE 754 reads a coefficient of 10^34 or more as zero. libbson would print its 35 digits, which
  // no parser accepts.
  if ((high >> 61 & 3) != 3 && std::pair(high & coefficient_mask, low) >= least_oversized) {
    bits.high &= ~coefficient_mask;
    bits.low = 0;
  }
  std::array<char, BSON_DECIMAL128_STRING> text{};
  bson_decimal128_to_string(&bits, text.data());
  return text.data();
}

}  // namespace owl::bson
