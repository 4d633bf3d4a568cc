#include "base/random.hpp"

#include <array>
#include <stdexcept>

#include <sodium.h>

namespace owl {

std::string random_base62(std::size_t length) {
  static const bool ready = sodium_init() >= 0;
  if (!ready) throw std::runtime_error("The system's random generator is not available");

  std::string text;
  while (text.size() < length) {
    std::array<unsigned char, 48> bytes;
    randombytes_buf(bytes.data(), bytes.size());
    for (const unsigned char byte : bytes) {
      // Rejecting 62 and 63 keeps the digits equally likely.
      const std::size_t digit = byte % 64;
      if (digit < base62_digits.size() && text.size() < length) text += base62_digits[digit];
    }
  }
  return text;
}

}  // namespace owl
