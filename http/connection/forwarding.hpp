#pragma once

#include "base/net/request.hpp"
#include "http/request.hpp"
#include "http/response.hpp"

// A request on its way from a follower to the leader, and the response on its way back.

namespace owl::http {

// Set by a follower on what came over a WebSocket, where revs are integers.
inline constexpr std::string_view socket_header = "Owl-Node-Socket";

// It takes the body. The URL is left to fill in.
net::OutboundRequest forwarded(Request& request);
Response relayed(Result<net::Reply> reply);

}  // namespace owl::http
