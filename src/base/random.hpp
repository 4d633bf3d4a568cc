#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace owl {

// URL-safe, and in ascending byte order.
inline constexpr std::string_view base62_digits =
    "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

// Digits from the system's secure generator, each worth 5.95 bits.
std::string random_base62(std::size_t length);

}  // namespace owl
