#pragma once

#include <span>
#include <string>
#include <string_view>

#include "base/net/ip_address.hpp"
#include "http/headers.hpp"

namespace owl::http {

// The address that a request is charged to: that of the socket's peer or, if the peer is a trusted
// proxy, the last one in X-Forwarded-For that is not. Of IPv6 it gives only the first 64 bits,
// since one machine may have all the rest. Empty if `peer` is.
std::string client_address_of(const Headers& request, std::string_view peer,
                              std::span<const net::IpNetwork> trusted_proxies);

}  // namespace owl::http
