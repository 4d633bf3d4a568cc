#pragma once

#include "base/net/request.hpp"
#include "http/request.hpp"
#include "http/response.hpp"

// A request on its way from a follower to the leader, and the response on its way back.

namespace owl::http {

// A follower sets it on a request that came as a WebSocket message.
inline constexpr std::string_view socket_header = "Owl-Node-Socket";

// Moves the body out of the request. The caller fills in the URL.
net::OutboundRequest forwarded(Request& request);
Response relayed(Result<net::Reply> reply);

}  // namespace owl::http
