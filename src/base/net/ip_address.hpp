#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace owl::net {

// Of IPv6 or IPv4. An IPv4 address equals the IPv6 address that maps it.
class IpAddress {
 public:
  static std::optional<IpAddress> parse(std::string_view text);

  bool is_v4() const;
  // Only its first bits, counted as of IPv6, with zeros after them.
  IpAddress prefix(unsigned bits) const;
  std::string to_string() const;

  friend bool operator==(const IpAddress&, const IpAddress&) = default;

 private:
  std::array<std::uint8_t, 16> bytes_{};
};

class IpNetwork {
 public:
  // Reads CIDR, such as 10.0.0.0/8, or one address.
  static std::optional<IpNetwork> parse(std::string_view text);

  bool contains(const IpAddress& address) const { return address.prefix(bits_) == start_; }

 private:
  IpNetwork(const IpAddress& address, unsigned bits) : start_(address.prefix(bits)), bits_(bits) {}

  IpAddress start_;
  unsigned bits_;
};

}  // namespace owl::net
