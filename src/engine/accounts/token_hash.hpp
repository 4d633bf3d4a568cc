#pragma once

#include <string>
#include <string_view>

namespace owl::accounts {

std::string fresh_token();

// SHA-256, in hex. Tokens are random, so a fast hash is enough to hide them. A lookup by hash also
// reveals nothing about a token through its timing.
std::string hash_of(std::string_view text);
// The first 128 bits of `hash_of`.
std::string short_hash_of(std::string_view text);

}  // namespace owl::accounts
