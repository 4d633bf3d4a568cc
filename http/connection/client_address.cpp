#include "http/connection/client_address.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace owl::http {
namespace {

// Some proxies add the port: `192.0.2.1:80` or `[2001:db8::1]:80`.
std::optional<net::IpAddress> parse_hop(std::string_view hop) {
  if (hop.starts_with('[')) return net::IpAddress::parse(hop.substr(1, hop.find(']') - 1));
  return net::IpAddress::parse(std::ranges::count(hop, ':') == 1 ? take_until(hop, ':') : hop);
}

}  // namespace

std::string client_address_of(const Headers& request, std::string_view peer,
                              std::span<const net::IpNetwork> trusted_proxies) {
  std::optional<net::IpAddress> address = net::IpAddress::parse(peer);
  if (!address) return {};
  const auto holds_address = [&](const net::IpNetwork& each) { return each.contains(*address); };
  const std::string header = request.find_list("X-Forwarded-For").value_or("");
  // Each proxy appends its peer's address. An untrusted peer may have forged all that is before.
  std::string_view hops = header;
  while (!hops.empty() && std::ranges::any_of(trusted_proxies, holds_address)) {
    const std::size_t comma = hops.rfind(',');
    const bool is_first = comma == std::string_view::npos;
    const auto earlier = parse_hop(trim_blanks(is_first ? hops : hops.substr(comma + 1)));
    if (!earlier) break;
    address = earlier;
    hops = hops.substr(0, is_first ? 0 : comma);
  }
  return (address->is_v4() ? *address : address->prefix(64)).to_string();
}

}  // namespace owl::http
