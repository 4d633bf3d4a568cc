#pragma once

#include <string>
#include <string_view>

namespace owl::accounts {

std::string fresh_token();

// SHA-256, in hex. Tokens are random, so a fast hash hides them. Looking up by it also leaks
// nothing by timing.
std::string hash_of(std::string_view text);
// Its first 128 bits.
std::string short_hash_of(std::string_view text);

}  // namespace owl::accounts
