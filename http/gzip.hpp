#pragma once

#include <cstddef>

#include "http/request.hpp"
#include "http/response.hpp"

namespace owl::http {

// Compresses a body of at least `least_bytes`, if the client accepts that. A large one is
// compressed a slice at a time as it is sent, and a stream of events never.
void gzip_if_accepted(const Request& request, Response& response, std::size_t least_bytes);

}  // namespace owl::http
