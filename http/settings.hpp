#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "actors/runtime/metrics.hpp"
#include "actors/runtime/worker_pool.hpp"
#include "api/oada/ids.hpp"
#include "base/memory_budget.hpp"
#include "base/net/ip_address.hpp"
#include "base/reloadable.hpp"
#include "http/served_apis.hpp"
#include "http/transport/tls.hpp"

namespace owl::auth {
struct Service;
}
namespace owl::cluster {
class Node;
}

namespace owl::shares {
class Shares;
}

namespace owl::http {

struct Settings {
  std::string host;           // A name or an address. Empty means loopback, IPv4 and IPv6.
  std::uint16_t port = 3318;  // 0 lets the system choose.
  std::size_t max_body_bytes = 16 << 20;
  std::optional<std::chrono::milliseconds> slow_request;  // Requests this slow are logged.
  std::vector<std::string> cors_origins;                  // In lower case. Empty for the default.
  std::vector<net::IpNetwork> trusted_proxies;            // Whose X-Forwarded-For is believed.
  const Reloadable<const Tls>* tls = nullptr;  // If it is set, the port speaks nothing else.
  bool data_lasts = false;
  bool needs_passwords = false;
  ServedApis apis;
  const auth::Service* accounts = nullptr;  // Null without --accounts, as is `shares`.
  shares::Shares* shares = nullptr;
  bool anonymous = false;  // Whether the routes that allow it need no token.
  oada::Revs oada_revs = oada::Revs::string;
  std::vector<std::string> sync_hosts;  // Each is `host:port`, in lower case.
  const actors::Metrics* metrics = nullptr;
  cluster::Node* node = nullptr;  // Null unless the server is in a cluster.
  // The server sets these two, for /metrics.
  const MemoryBudget* budget = nullptr;
  const actors::WorkerPool* workers = nullptr;
};

}  // namespace owl::http
