#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace owl::net {

// An IPv6 or IPv4 address. IPv4 is held in its IPv4-mapped form, so 1.2.3.4 equals ::ffff:1.2.3.4.
class IpAddress {
 public:
  static std::optional<IpAddress> parse(std::string_view text);

  bool is_v4() const;
  // The address with all but its first `bits` bits cleared. They are counted in the 128-bit form,
  // for IPv4 too.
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
