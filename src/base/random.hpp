#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace owl {

// URL-safe, and in ascending byte order.
inline constexpr std::string_view base62_digits =
    "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

// Random digits from the system's secure generator. Each has 5.95 bits of entropy.
std::string random_base62(std::size_t length);

}  // namespace owl
