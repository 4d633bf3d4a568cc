#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "base/result.hpp"
#include "base/source.hpp"
#include "http/headers.hpp"

namespace owl::http {

enum class Length : std::uint8_t {
  whole,    // `body` is all of it.
  sliced,   // More follows, up to an end.
  endless,  // More follows for as long as the client stays.
};

struct Response {
  int status = 200;
  Headers headers;
  std::string body;
  Length length = Length::whole;
  SourceRef rest;  // What follows `body`: up to the end, or up to the live part of an endless one.
};

Response json_response(int status, std::string json);
// The body of an error is a JSON string.
Response error_response(int status, std::string_view message);
Response error_response(const Error& error);

}  // namespace owl::http
