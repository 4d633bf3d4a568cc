#include "json/hash.hpp"

#include <array>
#include <bit>

#include <sodium/crypto_shorthash.h>

namespace owl::json {
namespace {

std::uint64_t hash_bytes(const void* bytes, std::size_t size) {
  static const auto key = [] {
    std::array<unsigned char, crypto_shorthash_KEYBYTES> random{};
    crypto_shorthash_keygen(random.data());
    return random;
  }();
  std::array<unsigned char, crypto_shorthash_BYTES> hash{};
  crypto_shorthash(hash.data(), static_cast<const unsigned char*>(bytes), size, key.data());
  return std::bit_cast<std::uint64_t>(hash);
}

std::uint64_t hash_pair(std::uint64_t first, std::uint64_t second) {
  const std::array pair{first, second};
  return hash_bytes(pair.data(), sizeof pair);
}

// Each type starts from a constant of its own, so that "0" and 0, or [] and {}, differ.
struct Hasher {
  std::uint64_t operator()(Null) const { return 0; }
  std::uint64_t operator()(bool boolean) const { return boolean ? 1 : 2; }
  std::uint64_t operator()(const Number& number) const { return 3 + hash_text(number.canonical()); }
  std::uint64_t operator()(const std::string& text) const { return 4 + hash_text(text); }
  std::uint64_t operator()(const Array& items) const {
    std::uint64_t hash = 5;
    for (const Value& item : items) hash = hash_pair(hash, hash_value(item));
    return hash;
  }
  std::uint64_t operator()(const Object& members) const {
    std::uint64_t sum = 6;  // A sum ignores the order.
    for (const auto& [key, value] : members) sum += hash_pair(hash_text(key), hash_value(value));
    return sum;
  }
};

}  // namespace

std::uint64_t hash_text(std::string_view text) {
  return hash_bytes(text.data(), text.size());
}

std::uint64_t hash_value(const Value& value) {
  return value.accept(Hasher{});
}

}  // namespace owl::json
