#include "http/connection/client_address.hpp"

#include <vector>

#include <gtest/gtest.h>

namespace owl::http {
namespace {

std::string address_of(std::string_view peer, std::initializer_list<std::string_view> lines) {
  Headers headers;
  for (const std::string_view line : lines) headers.add("X-Forwarded-For", line);
  std::vector<net::IpNetwork> trusted;
  for (const std::string_view text : {"10.0.0.0/9", "192.0.2.7", "fd00::/8"})
    trusted.push_back(*net::IpNetwork::parse(text));
  return client_address_of(headers, peer, trusted);
}

TEST(ClientAddress, IsThePeerUnlessThatIsTrusted) {
  EXPECT_EQ(address_of("10.128.0.1", {"203.0.113.1"}), "10.128.0.1");
  EXPECT_EQ(address_of("192.0.2.6", {"203.0.113.1"}), "192.0.2.6");
  EXPECT_EQ(address_of("10.127.0.1", {}), "10.127.0.1");
  EXPECT_EQ(address_of("", {"203.0.113.1"}), "");
}

TEST(ClientAddress, IsTheLastHopThatIsNotTrusted) {
  EXPECT_EQ(address_of("10.0.0.1", {"203.0.113.1, 203.0.113.2,192.0.2.7"}), "203.0.113.2");
  EXPECT_EQ(address_of("fd00::1", {"203.0.113.1", "203.0.113.2", "10.0.0.2"}), "203.0.113.2");
  EXPECT_EQ(address_of("::ffff:10.0.0.1", {"203.0.113.1:4711"}), "203.0.113.1");
  EXPECT_EQ(address_of("10.0.0.1", {"10.0.0.3, 10.0.0.2"}), "10.0.0.3");
}

TEST(ClientAddress, StopsAtAHopThatIsNoAddress) {
  EXPECT_EQ(address_of("10.0.0.1", {"203.0.113.1, unknown, 10.0.0.2"}), "10.0.0.2");
  EXPECT_EQ(address_of("10.0.0.1", {"["}), "10.0.0.1");
}

TEST(ClientAddress, CountsIpv6ByItsNetwork) {
  EXPECT_EQ(address_of("2001:db8:0:1::5", {}), "2001:db8:0:1::");
  EXPECT_EQ(address_of("10.0.0.1", {"[2001:DB8:0:1::6]:443"}), "2001:db8:0:1::");
}

TEST(IpNetwork, RefusesWhatIsNoNetwork) {
  for (const std::string_view text : {"", "proxy", "10.0.0.0/33", "10.0.0.0/", "::/129", "10.0.0"})
    EXPECT_FALSE(net::IpNetwork::parse(text)) << text;
}

}  // namespace
}  // namespace owl::http
