#pragma once

#include <cstddef>
#include <span>
#include <string_view>
#include <vector>

#include "base/source.hpp"
#include "http/transport/socket.hpp"

namespace owl::http {

// Writes to a socket in order, and keeps what the socket cannot take yet.
// Its methods return false if the connection has failed.
class Outbox {
 public:
  explicit Outbox(Socket& socket) : socket_(socket) {}

  // Sends the three parts as one. Large shared bytes are held, never copied.
  bool send(std::string_view before, std::span<const SharedBytes> shared = {},
            std::string_view after = {});
  // Goes on, once the socket is writable.
  bool flush();

  std::size_t unsent() const { return unsent_; }
  // All that the socket has taken so far.
  std::size_t sent() const { return sent_; }

 private:
  void keep(SharedBytes bytes);
  void drop_front(std::size_t bytes);

  Socket& socket_;
  std::vector<SharedBytes> pieces_;
  std::size_t offset_ = 0;  // Into the first piece.
  std::size_t unsent_ = 0;
  std::size_t sent_ = 0;
};

}  // namespace owl::http
