#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "actors/runtime/event_loop.hpp"
#include "base/result.hpp"

namespace owl::http {

// Accepts TCP connections on every address of a host, all on one port.
// Thread safety: make and destroy it on its loop; any thread may read its properties.
class Listener {
 public:
  // Called on the loop, and takes over the descriptor.
  using OnAccept = std::function<void(int descriptor, bool ipv6)>;

  // An empty host is loopback, and port 0 is any that is free. Connections leave the lowest
  // `reserved_descriptors` to the rest of the process, but never more than half of all.
  static Result<std::unique_ptr<Listener>> open(actors::EventLoop& loop, const std::string& host,
                                                std::uint16_t port, int reserved_descriptors,
                                                const OnAccept& on_accept);
  virtual ~Listener() = default;

  virtual std::uint16_t port() const = 0;
  // Whether only this machine can connect.
  virtual bool is_loopback() const = 0;
};

}  // namespace owl::http
