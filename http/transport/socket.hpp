#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "actors/runtime/event_loop.hpp"

namespace owl::http {

// A connected byte stream, with a buffer for what has been read.
// Thread safety: its own loop only.
class Socket {
 public:
  // Never called from inside a method of the socket, nor after `close`.
  class Observer {
   public:
    virtual ~Observer() = default;
    virtual void on_input() = 0;
    // The peer has stopped sending, or the connection has failed.
    virtual void on_input_end() = 0;
    virtual void on_writable() = 0;
  };

  enum class PeerState : std::uint8_t {
    open,
    half_closed,  // It sends no more. TCP does not say whether it still reads.
    gone,
  };

  // Takes over an accepted descriptor. Null if the loop cannot watch it.
  static std::shared_ptr<Socket> adopt(actors::EventLoop& loop, int descriptor, bool ipv6);

  virtual ~Socket() = default;
  virtual void observe(Observer& observer) = 0;
  // Empty if the peer has gone.
  virtual std::string remote_address() const = 0;
  // Asks the kernel, without reading.
  virtual PeerState peer_state() = 0;

  // What has been read and not consumed. The view lasts until `read_more`.
  virtual std::string_view input() const = 0;
  virtual void consume(std::size_t bytes) = 0;
  // Asks for one call of `on_input` or `on_input_end`.
  virtual void read_more() = 0;

  // Writes what fits without waiting, and returns its size; nullopt if the connection has failed.
  virtual std::optional<std::size_t> write(std::span<const std::string_view> pieces) = 0;
  // Asks for one call of `on_writable`.
  virtual void await_writable() = 0;

  virtual void end_output() = 0;
  virtual void close() = 0;
};

}  // namespace owl::http
