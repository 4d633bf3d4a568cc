#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "base/clock.hpp"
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
  bool is_finished = false;        // Whether another node has already given it its final form.
  std::optional<Errc> error_kind;  // Of the Error that it was made from, as is `reason`.
  Reason reason = Reason::none;
  // A JSON object for an error that says more than its cause. It takes the place of the string.
  std::string details;

  // Until its route has given it that API's shape, the body of an error is its cause in plain text.
  bool is_error() const { return status >= 400; }
  // Takes the body of another response, and the headers that describe it.
  void fill_with(Response content);
  void ask_for_retry();
};

// A 200. `rest` may be null.
Response content_response(std::string_view media_type, std::string first, SourceRef rest);
// For the Date header. The view lasts until this thread's next call.
std::string_view date_text(Timestamp now);

Response json_response(int status, std::string json);
Response error_response(int status, std::string_view message);
Response error_response(const Error& error);

}  // namespace owl::http
