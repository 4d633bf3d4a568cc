#pragma once

#include <span>
#include <string>

#include "sockets.hpp"

namespace owl::bench {

// Whether `reply` has all of its status line and headers. Throws if its status is not 2xx.
bool has_head(const std::string& reply);

// A connection with at most one request in flight, whose reply has a Content-Length or no body.
struct Requester {
  // Reads once, and tells whether that finished the reply.
  bool receive_reply(std::span<char> buffer);

  Socket socket;
  std::string reply;
};

}  // namespace owl::bench
