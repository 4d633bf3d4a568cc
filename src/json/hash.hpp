#pragma once

#include <cstdint>
#include <string_view>

#include "json/value.hpp"

namespace owl::json {

// These hashes have a key that is secret and new in each process, so that a client cannot choose
// inputs that collide. They must not be stored.

std::uint64_t hash_text(std::string_view text);

// Equal values have equal hashes.
std::uint64_t hash_value(const Value& value);

}  // namespace owl::json
