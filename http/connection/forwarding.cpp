#include "http/connection/forwarding.hpp"

#include <algorithm>
#include <array>

#include "storage/cluster/peers.hpp"

namespace owl::http {
namespace {

bool is_for_one_hop(std::string_view header) {
  constexpr auto names = std::to_array<std::string_view>(
      {"Connection", "Content-Length", "Date", "Expect", "Host", "Keep-Alive", "TE", "Trailer",
       "Transfer-Encoding", "Upgrade", cluster::proof_header, socket_header});
  return std::ranges::any_of(names, std::bind_front(equals_ignoring_case, header));
}

// A WebSocket message may have any text in a header, and curl reads `;` in a name as its end.
bool is_well_formed(std::string_view name, std::string_view value) {
  const auto is_token_character = [](char c) {
    return c > ' ' && c <= '~' &&
           std::string_view(R"x("(),/:;<=>?@[\]{})x").find(c) == std::string_view::npos;
  };
  return !name.empty() && std::ranges::all_of(name, is_token_character) &&
         value.find('\0') == std::string_view::npos;
}

}  // namespace

net::OutboundRequest forwarded(Request& request) {
  net::OutboundRequest copy{.method = request.method, .body = std::move(request.body)};
  request.headers.for_each([&](std::string_view name, std::string_view value) {
    // A WebSocket message cannot carry a compressed reply.
    if (request.is_websocket_message && equals_ignoring_case(name, "Accept-Encoding")) return;
    if (is_well_formed(name, value) && !is_for_one_hop(name))
      copy.headers.push_back({std::string(name), std::string(value)});
  });
  if (request.is_websocket_message) copy.headers.push_back({std::string(socket_header), "yes"});
  return copy;
}

Response relayed(Result<net::Reply> reply) {
  if (!reply) return error_response(reply.error());
  Response response{.status = reply->status, .body = std::move(reply->body), .is_finished = true};
  for (const auto& [name, value] : reply->headers) {
    if (!is_for_one_hop(name)) response.headers.add(name, value);
  }
  return response;
}

}  // namespace owl::http
