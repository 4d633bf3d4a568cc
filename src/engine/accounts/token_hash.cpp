#include "engine/accounts/token_hash.hpp"

#include <array>

#include <sodium.h>

#include "base/random.hpp"

namespace owl::accounts {

std::string fresh_token() {
  return random_base62(32);  // 190 bits.
}

std::string hash_of(std::string_view text) {
  std::array<unsigned char, crypto_hash_sha256_BYTES> digest;
  crypto_hash_sha256(digest.data(), reinterpret_cast<const unsigned char*>(text.data()),
                     text.size());
  std::array<char, 2 * crypto_hash_sha256_BYTES + 1> hex;
  return sodium_bin2hex(hex.data(), hex.size(), digest.data(), digest.size());
}

std::string short_hash_of(std::string_view text) {
  return hash_of(text).substr(0, 32);
}

}  // namespace owl::accounts
