#include "http/limits.hpp"

#include <algorithm>

#include <fmt/core.h>

namespace owl::http {

std::size_t next_body_room(std::size_t room, std::optional<std::size_t> declared_length,
                           std::size_t max_bytes) {
  constexpr std::size_t first_step = 1 << 20;
  return std::min(declared_length.value_or(std::max(first_step, 4 * room)), max_bytes);
}

Response bad_host() {
  return error_response(400, "The request is malformed: its Host is repeated, or is no host name");
}

Response line_too_long() {
  return error_response(414, "The request line is longer than the limit of 64 KiB");
}

Response head_too_large() {
  return error_response(431, "The request's headers are larger than the limit of 64 KiB");
}

Response body_too_large(std::size_t max_bytes) {
  return error_response(413,
                        fmt::format("The body is larger than the limit of {} bytes", max_bytes));
}

}  // namespace owl::http
