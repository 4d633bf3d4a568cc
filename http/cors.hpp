#pragma once

#include <string_view>

#include "http/response.hpp"

namespace owl::http {

// Lets a page of any origin read the reply.
void add_cors_headers(Response& response);

// The answer to OPTIONS, which is also a browser's preflight.
Response options_response(std::string_view allowed_methods);

}  // namespace owl::http
