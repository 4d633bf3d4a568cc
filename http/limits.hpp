#pragma once

#include <cstddef>
#include <optional>

#include "http/response.hpp"

// The limits on a request's size, which HTTP/1, HTTP/2 and WebSocket messages share.

namespace owl::http {

inline constexpr std::size_t max_head_bytes = 64 << 10;

// Anybody may send a body this large. Over HTTP, a larger one needs a token. Reading any further
// takes a share of the memory budget, so a length that is only declared takes none.
inline constexpr std::size_t small_body_bytes = 64 << 10;

// How much of a body to make room for, once it has outgrown `room`. A body of unknown length gets
// its room in steps, so that a short one does not cost as much as the longest.
std::size_t next_body_room(std::size_t room, std::optional<std::size_t> declared_length,
                           std::size_t max_bytes);

// The refusals of a request that is malformed or passes a limit.
Response bad_host();
Response line_too_long();
Response head_too_large();
Response body_too_large(std::size_t max_bytes);

}  // namespace owl::http
