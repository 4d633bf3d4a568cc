#pragma once

#include <string_view>

#include "http/response.hpp"

// Errors as the problem details of RFC 9457.

namespace owl::http {

inline constexpr std::string_view problem_media_type = "application/problem+json";

// The body, and its headers, for an error whose body is still its cause in plain text.
Response problem_for(const Response& error);

}  // namespace owl::http
