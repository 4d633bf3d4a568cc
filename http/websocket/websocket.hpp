#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "http/request.hpp"
#include "http/transport/socket.hpp"
#include "http/transport/transfer.hpp"

namespace owl::http {

// WebSocket on one socket: whole messages in, and text messages out. Once it has closed, its
// methods do nothing. Thread safety: the socket's loop only.
class WebSocket {
 public:
  // Only `on_closed` may be called from inside a method of the WebSocket. None may destroy it.
  class Observer {
   public:
    virtual ~Observer() = default;
    virtual void on_message(std::string message) = 0;
    // The message has outgrown its room, and reading has paused. Answer with `resume_message` once
    // there is memory for `bytes` of it in all.
    virtual void on_large_message(std::size_t bytes) = 0;
    // Pongs are noticed only while a message is awaited.
    virtual void on_pong(std::uint64_t number) = 0;
    // The socket has taken some of what was sent.
    virtual void on_progress() = 0;
    virtual void on_closed() = 0;
  };

  // Answers the request for an upgrade, and awaits the first message. A bad request is refused,
  // and a message past the limit closes the WebSocket.
  static std::shared_ptr<WebSocket> accept(actors::EventLoop& loop, std::shared_ptr<Socket> socket,
                                           const Request& upgrade, Observer& observer,
                                           std::size_t max_message_bytes);
  virtual ~WebSocket() = default;

  // Asks for one call of `on_message`, unless one is due already.
  virtual void await_message() = 0;
  virtual void resume_message() = 0;
  // For use while no message is awaited. Closes if the peer has gone, and reads a little ahead so
  // as to notice a close frame.
  virtual void watch_for_departure() = 0;
  // These go out in the order of the calls.
  virtual void send(std::string text) = 0;
  virtual void ping(std::uint64_t number) = 0;
  // Tells the peer that the server is going away, and closes once it has answered.
  virtual void say_goodbye() = 0;

  // Bytes that the socket has yet to take.
  virtual std::size_t unsent() const = 0;
  // Nullopt unless it waits for the peer to send more of a message, or to read.
  virtual std::optional<Transfer> awaited_transfer() const = 0;
  virtual std::string remote_address() const = 0;
  virtual void close() = 0;
};

}  // namespace owl::http
