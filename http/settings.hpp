#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

namespace owl::http {

struct Settings {
  std::string host;           // A name or an address. Empty means loopback, IPv4 and IPv6.
  std::uint16_t port = 3318;  // 0 lets the system choose.
  std::size_t max_body_bytes = 16 << 20;
};

}  // namespace owl::http
