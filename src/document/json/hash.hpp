#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <unordered_map>

#include "document/json/value.hpp"

namespace owl::json {

// These hashes have a key that is secret and new in each process, so that a client cannot choose
// inputs that collide. They must not be stored.

std::uint64_t hash_text(std::string_view text);

// Gives equal values equal hashes. It caches the hashes of large values by address, so that hashing
// every level of a deep document takes linear time. The values must therefore outlive the hasher,
// unchanged.
class ValueHasher {
 public:
  std::uint64_t operator()(const Value& value);

 private:
  std::uint64_t hash_afresh(const Value& value);

  std::unordered_map<const Value*, std::uint64_t> remembered_;
  std::size_t effort_ = 0;
};

}  // namespace owl::json
