#include "engine/accounts/passwords.hpp"

#include <array>

#include <fmt/core.h>
#include <sodium.h>

namespace owl::accounts {
namespace {

constexpr auto passes = crypto_pwhash_argon2id_OPSLIMIT_INTERACTIVE;
constexpr auto memory_bytes = crypto_pwhash_argon2id_MEMLIMIT_INTERACTIVE;

// Initialising libsodium selects the fastest Argon2 code for this processor.
void prepare_sodium() {
  [[maybe_unused]] static const int once = sodium_init();
}

// A well-formed hash whose salt and digest are all zeros.
const std::string& decoy_hash() {
  static const std::string hash =
      fmt::format("$argon2id$v=19$m={},t={},p=1${}${}", memory_bytes / 1024, passes,
                  std::string(22, 'A'), std::string(43, 'A'));
  return hash;
}

}  // namespace

Result<std::string> hash_password(std::string_view password) {
  prepare_sodium();
  std::array<char, crypto_pwhash_argon2id_STRBYTES> hash{};
  if (crypto_pwhash_argon2id_str(hash.data(), password.data(), password.size(), passes,
                                 memory_bytes) != 0) {
    return Error{Errc::unavailable, "There is no memory to hash the password"};
  }
  return std::string(hash.data());
}

bool verify_password(const std::string& hash, std::string_view password) {
  prepare_sodium();
  const std::string& tried = hash.empty() ? decoy_hash() : hash;
  return crypto_pwhash_argon2id_str_verify(tried.c_str(), password.data(), password.size()) == 0 &&
         !hash.empty();
}

bool is_password_hash(const std::string& text) {
  return text.size() < crypto_pwhash_argon2id_STRBYTES &&
         crypto_pwhash_argon2id_str_needs_rehash(text.c_str(), passes, memory_bytes) >= 0;
}

}  // namespace owl::accounts
