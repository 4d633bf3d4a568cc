#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "api/oada/api.hpp"
#include "http/request.hpp"
#include "http/response.hpp"

// The messages of OADA's WebSocket protocol, to and from the HTTP requests that they stand for.

namespace owl::http {

struct OadaMessage {
  enum class Kind : std::uint8_t { request, watch, unwatch, ping };

  static OadaMessage parse(std::string_view text);

  Status status;                    // If it is an error, only `id` means anything.
  std::string id = R"("unknown")";  // The `requestId`, as JSON.
  Kind kind = Kind::request;
  Request request;
};

// The response is whole, and has its final form.
std::string reply_message(std::string_view id, const Response& response, bool with_data);
std::string change_message(std::string_view id, std::string_view resource,
                           std::string_view changes);

// Where a watch starts, given the response to its request. Nullopt if that names no resource.
std::optional<oada::Watch> start_of_watch(const Request& request, const Response& response);

}  // namespace owl::http
