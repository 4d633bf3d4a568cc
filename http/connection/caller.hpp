#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "http/connection/connection_actor.hpp"
#include "http/connection/context_cache.hpp"
#include "http/headers.hpp"

namespace owl::http {

// Who pays for a connection's current request: its user or, without a token, its address. The
// address is worked out only if it is needed.
class Caller {
 public:
  // `remote_address` gives the socket's peer, or nothing if that has gone.
  Caller(const ConnectionActor& actor, std::function<std::string()> remote_address)
      : trusted_proxies_(actor.settings().trusted_proxies),
        remote_address_(std::move(remote_address)),
        contexts_(actor.services().budget) {}

  // Where X-Forwarded-For is looked up. Null between requests.
  void set_headers(const Headers* headers) { headers_ = headers; }
  // Overrides the address, for a request that another node passed on, or a WebSocket's messages.
  void set_address(std::optional<std::string> address) { known_address_ = std::move(address); }
  void set_user(std::string_view user) {
    contexts_.set_user(user);
    has_context_ = true;
  }
  // A proxy sends many callers' requests on one connection, so each request starts afresh.
  void forget_user() { has_context_ = false; }

  // Empty if the client has gone.
  std::string address() const;
  // The reference lasts as long as the Caller.
  const RequestContextRef& context();
  // What the request has cost. No worker may be running on its behalf.
  RequestContext::Profile take_profile();
  void cancel() { contexts_.cancel(); }

 private:
  const std::vector<net::IpNetwork>& trusted_proxies_;
  std::function<std::string()> remote_address_;
  const Headers* headers_ = nullptr;
  std::optional<std::string> known_address_;
  ContextCache contexts_;
  bool has_context_ = false;
};

}  // namespace owl::http
