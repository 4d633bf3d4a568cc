#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include "http/response.hpp"
#include "http/transport/outbox.hpp"

namespace owl::http {

// Writes HTTP/1 responses to a socket, one at a time. Its methods return false if the connection
// has failed. Thread safety: the socket's loop only.
class ResponseWriter {
 public:
  explicit ResponseWriter(Socket& socket) : socket_(socket), outbox_(socket) {}

  // The next response answers a request of this kind.
  void begin(bool is_http_1_0, bool is_head);
  bool send_continue();
  // Sends the head, and as much of the body as the response has.
  bool send_response(Response&& response, bool keeps_alive, Timestamp now);
  // These two are for a response that is not whole.
  bool send_more(std::span<const SharedBytes> body);
  bool send_end();

  // Whether the client has closed, and not merely half-closed, while it is owed a response.
  bool has_client_left();

  bool is_http_1_0() const { return is_http_1_0_; }
  Outbox& outbox() { return outbox_; }
  const Outbox& outbox() const { return outbox_; }

 private:
  enum class Next : std::uint8_t { head, rest_of_head, chunk, nothing_known };

  bool send_head(std::string_view head, std::span<const SharedBytes> body = {});
  void append_head(std::string& out, const Response& response, bool keeps_alive,
                   Timestamp now) const;

  Socket& socket_;
  Outbox outbox_;
  bool is_http_1_0_ = false;
  bool is_head_ = false;
  Next next_ = Next::nothing_known;  // What the next bytes will be.
};

}  // namespace owl::http
