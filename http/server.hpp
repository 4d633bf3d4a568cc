#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "actors/engine.hpp"
#include "base/result.hpp"
#include "http/cors.hpp"
#include "http/settings.hpp"

namespace owl::http {

class Connections;
class Listener;

// Listens, and spreads the connections over the engine's loops.
// Its destructor finishes the requests in flight and closes the streams, in about three seconds at
// most. Thread safety: one thread, which is not one of the loops.
class Server {
 public:
  Server(const actors::Engine& engine, Settings settings, const Clock& clock);
  ~Server();

  Status listen();
  // These two need a successful `listen`.
  std::uint16_t port() const;
  bool is_loopback() const;

  const MemoryBudget& budget() const { return *settings_.budget; }

 private:
  void assign(int descriptor, bool ipv6);

  Settings settings_;
  CorsPolicy cors_;  // Set before the first connection is accepted.
  std::vector<std::shared_ptr<Connections>> loops_;
  std::unique_ptr<Listener> listener_;
  std::size_t accepted_ = 0;
};

}  // namespace owl::http
