#include "base/net/ip_address.hpp"

#include <algorithm>

#include <arpa/inet.h>

#include "base/decimal.hpp"
#include "base/text.hpp"

namespace owl::net {
namespace {

constexpr std::array<std::uint8_t, 12> v4_prefix{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xFF, 0xFF};

}  // namespace

std::optional<IpAddress> IpAddress::parse(std::string_view text) {
  const bool is_v6 = text.find(':') != std::string_view::npos;
  // A link-local address may name its interface after a `%`.
  const std::string as_v6 =
      is_v6 ? std::string(take_until(text, '%')) : "::ffff:" + std::string(text);
  IpAddress address;
  if (inet_pton(AF_INET6, as_v6.c_str(), address.bytes_.data()) != 1) return std::nullopt;
  if (!is_v6 && !address.is_v4()) return std::nullopt;
  return address;
}

bool IpAddress::is_v4() const {
  return std::equal(v4_prefix.begin(), v4_prefix.end(), bytes_.begin());
}

IpAddress IpAddress::prefix(unsigned bits) const {
  IpAddress masked = *this;
  for (std::uint8_t& byte : masked.bytes_) {
    const unsigned kept = std::min(bits, 8U);
    byte &= static_cast<std::uint8_t>(0xFF00U >> kept);
    bits -= kept;
  }
  return masked;
}

std::string IpAddress::to_string() const {
  std::array<char, INET6_ADDRSTRLEN> text{};
  return is_v4() ? inet_ntop(AF_INET, &bytes_[v4_prefix.size()], text.data(), text.size())
                 : inet_ntop(AF_INET6, bytes_.data(), text.data(), text.size());
}

std::optional<IpNetwork> IpNetwork::parse(std::string_view text) {
  const bool has_length = text.find('/') != std::string_view::npos;
  const std::string_view start = take_until(text, '/');
  const unsigned most_bits = start.find(':') == std::string_view::npos ? 32 : 128;
  const std::optional<IpAddress> address = IpAddress::parse(start);
  const std::optional<unsigned> bits = has_length ? parse_decimal<unsigned>(text) : most_bits;
  if (!address || !bits || *bits > most_bits) return std::nullopt;
  return IpNetwork(*address, 128 - most_bits + *bits);
}

}  // namespace owl::net
