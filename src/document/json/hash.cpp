#include "document/json/hash.hpp"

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

}  // namespace

std::uint64_t hash_text(std::string_view text) {
  return hash_bytes(text.data(), text.size());
}

std::uint64_t ValueHasher::operator()(const Value& value) {
  constexpr std::size_t effort_worth_remembering = 64;
  if (const auto known = remembered_.find(&value); known != remembered_.end()) return known->second;
  const std::size_t effort_before = ++effort_;
  const std::uint64_t hash = hash_afresh(value);
  if (effort_ - effort_before >= effort_worth_remembering) {
    remembered_.emplace(&value, hash);
    effort_ = effort_before;
  }
  return hash;
}

// Each type starts from a constant of its own, so that "0" and 0, or [] and {}, differ.
std::uint64_t ValueHasher::hash_afresh(const Value& value) {
  const auto hash_counted = [this](std::string_view text) {
    effort_ += text.size() / 32;
    return hash_text(text);
  };
  return value.accept(Visitor{
      [](Null) -> std::uint64_t { return 0; },
      [](bool boolean) -> std::uint64_t { return boolean ? 1 : 2; },
      [&](const Number& number) { return 3 + hash_counted(number.canonical()); },
      [&](const std::string& text) { return 4 + hash_counted(text); },
      [&](const Array& items) {
        std::uint64_t hash = 5;
        for (const Value& item : items) hash = hash_pair(hash, (*this)(item));
        return hash;
      },
      [&](const Object& members) {
        std::uint64_t sum = 6;  // A sum ignores the order.
        for (const Member& member : members)
          sum += hash_pair(hash_counted(member.key), (*this)(member.value));
        return sum;
      },
  });
}

}  // namespace owl::json
