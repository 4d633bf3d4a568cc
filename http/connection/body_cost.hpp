#pragma once

#include <cstddef>
#include <string_view>

// Estimates of the memory that a request's body takes until it has been stored.

namespace owl::http {

// From the size alone: the body, the strings of its parse tree, and the text that is stored.
constexpr std::size_t least_body_cost(std::size_t bytes) {
  return 3 * bytes;
}

// From the content, which also shows how far it inflates and how many nodes its parse tree has.
// It reads the whole body, but inflates no more than `max_bytes` of it and keeps none.
std::size_t measure_body_cost(std::string_view body, bool is_gzipped, std::size_t max_bytes);

}  // namespace owl::http
