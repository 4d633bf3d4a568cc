#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

// A text as its difference from another. docs/storage.md describes the bytes.

namespace owl::journal {

// Nullopt if it would take more than `most_bytes`.
std::optional<std::string> make_difference(std::string_view base, std::string_view text,
                                           std::size_t most_bytes);
// The size of the text that a difference stands for.
std::size_t size_after(std::string_view difference);
// Nullopt if the difference is damaged, or does not fit the base.
std::optional<std::string> apply_difference(std::string_view base, std::string_view difference);

}  // namespace owl::journal
