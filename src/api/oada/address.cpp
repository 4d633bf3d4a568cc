#include "api/oada/address.hpp"

#include <algorithm>
#include <cstdint>

#include <fmt/core.h>

#include "base/decimal.hpp"
#include "base/text.hpp"

namespace owl::oada {

bool is_printable(std::string_view text) {
  return std::ranges::all_of(text, [](char c) { return c >= ' ' && c <= '~'; });
}

bool is_url_text(std::string_view text) {
  return is_printable(text) && text.find_first_of(" \\#") == std::string_view::npos;
}

Result<Address> Address::parse(std::string_view url) {
  Address address{.scheme = "https"};
  if (const std::size_t end = url.find("://"); end < url.find_first_of("/?")) {
    address.scheme = to_lower(url.substr(0, end));
    url.remove_prefix(end + 3);
  }
  const std::string_view authority = url.substr(0, url.find_first_of("/?"));
  address.rest = url.substr(authority.size());
  const std::size_t colon =
      authority.ends_with(']') ? std::string_view::npos : authority.rfind(':');
  const std::string host = to_lower(authority.substr(0, colon));
  const std::uint16_t usual_port = address.scheme == "http" ? 80 : 443;
  const std::optional<std::uint16_t> port =
      colon == std::string_view::npos ? usual_port
                                      : parse_decimal<std::uint16_t>(authority.substr(colon + 1));
  if ((address.scheme != "http" && address.scheme != "https") || !port || host.empty() ||
      host.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789.-_[]:") != std::string::npos ||
      !is_url_text(address.rest)) {
    // The error does not quote the address, which might hold a password.
    return invalid("The address of a sync must be an http or https URL with no user name");
  }
  address.host_and_port = fmt::format("{}:{}", host, *port);
  return address;
}

}  // namespace owl::oada
