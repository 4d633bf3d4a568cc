#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <unordered_set>

#include "actors/engine.hpp"
#include "actors/loop_services.hpp"
#include "base/clock.hpp"
#include "engine/access/authorizer_cache.hpp"
#include "http/cors.hpp"
#include "http/settings.hpp"
#include "http/transport/socket.hpp"

namespace owl::http {

class ConnectionActor;

// The connection actors of one event loop.
// Thread safety: that loop only, except for the constructor and `loop`.
class Connections {
 public:
  Connections(const actors::LoopServices& services, const Settings& settings,
              const CorsPolicy& cors, const Clock& clock)
      : services_(services), settings_(settings), cors_(cors), clock_(clock) {}

  actors::EventLoop& loop() const;
  access::AuthorizerCache& authorizers() { return authorizers_; }

  // Spawns an actor that serves the socket until it closes.
  void add(std::shared_ptr<Socket> socket);
  // Enforces time limits and token expiry, and sends keep-alive comments. One sweep for the whole
  // loop costs less than a timer for each request.
  void check_times();
  // Lets requests in flight finish, closes the rest, and calls `done` once none is left.
  void wind_down(std::function<void()> done);
  void close_all();

 private:
  friend class ConnectionActor;

  void remove(ConnectionActor* connection);

  const actors::LoopServices& services_;
  const Settings& settings_;
  const CorsPolicy& cors_;
  const Clock& clock_;
  access::AuthorizerCache authorizers_{services_.policy};
  // Each actor keeps itself alive for as long as it is in this set.
  std::unordered_set<ConnectionActor*> open_;
  std::function<void()> on_empty_;
};

}  // namespace owl::http
