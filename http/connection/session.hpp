#pragma once

#include <chrono>
#include <cstddef>
#include <memory>
#include <optional>
#include <span>

#include "base/clock.hpp"
#include "base/source.hpp"
#include "http/request.hpp"
#include "http/response.hpp"
#include "http/transport/socket.hpp"
#include "http/transport/transfer.hpp"

namespace owl::http {

inline constexpr std::chrono::seconds head_time_limit{10};
// For an idle connection, and for a body that makes no progress either way.
inline constexpr std::chrono::seconds stall_time_limit{120};
// For the client to close first. Closing a socket with unread input resets it, and the client might
// lose the response.
inline constexpr std::chrono::seconds linger_time_limit{3};

// HTTP/1 on one socket, or a lane of HTTP/2: it turns bytes into requests and responses into bytes,
// one exchange at a time, and enforces the limits on size and time. Once it has closed, its methods
// do nothing. Thread safety: the socket's loop only.
class Session {
 public:
  // These may be called from inside the session's methods, and must not destroy it.
  class Observer {
   public:
    virtual ~Observer() = default;
    // A head has arrived, and a body that may be large is to follow. Answer with `accept_body`,
    // or refuse with `respond`, now or later.
    virtual void on_head(Request& request) = 0;
    // The body has outgrown its room, and reading has paused, with no time limit. Answer with
    // `resume_body` once there is memory for `bytes` of it in all, or with `refuse_body`.
    virtual void on_large_body(std::size_t bytes) = 0;
    // Answer with `respond`, now or later. The request lasts until then.
    virtual void on_request(Request& request) = 0;
    // A request could not be read, and is incomplete. Pass the refusal to `respond`.
    virtual void on_refused(Request& request, Response refusal) = 0;
    // The socket, which was full, has taken all of an unfinished response so far.
    virtual void on_drained() = 0;
    // The socket has taken the whole response, and another request may follow.
    virtual void on_sent() = 0;
    // The client has opened with the preface of HTTP/2. Answer with `hand_over`.
    virtual void on_http2() = 0;
    virtual void on_closed() = 0;
  };

  virtual ~Session() = default;

  virtual void start() = 0;
  virtual void accept_body(std::size_t max_bytes) = 0;
  virtual void resume_body() = 0;
  virtual void refuse_body(Response refusal) = 0;
  // Unless the response is whole, `send` adds to its body and `finish` ends it.
  virtual void respond(Response response) = 0;
  virtual void send(std::span<const SharedBytes> body) = 0;
  virtual void finish() = 0;
  // Bytes that the socket has yet to take.
  virtual std::size_t unsent() const = 0;
  // Nullopt unless the session waits for the client to send more of a body, or to read.
  virtual std::optional<Transfer> awaited_transfer() const = 0;
  virtual std::string remote_address() const = 0;

  // In place of a response: gives up the socket, and counts as closed.
  virtual std::shared_ptr<Socket> hand_over() = 0;

  // Closes the session if a time limit has passed, or if the client has left without its response.
  virtual void check_time(Clock::Instant now) = 0;
  // Closes the session after the request in progress, or now if there is none.
  virtual void wind_down() = 0;
  virtual void close() = 0;
};

}  // namespace owl::http
