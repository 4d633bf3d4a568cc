#include "replies.hpp"

#include <cstdlib>
#include <cstring>
#include <stdexcept>
#include <string_view>

namespace owl::bench {
namespace {

constexpr std::string_view end_of_head = "\r\n\r\n";

bool is_complete(const std::string& reply) {
  if (!has_head(reply)) return false;
  if (reply.starts_with("HTTP/1.1 204")) return true;
  constexpr const char* name = "\r\nContent-Length:";
  const char* header = ::strcasestr(reply.c_str(), name);
  if (!header) throw std::runtime_error("a reply has no length: " + reply);
  const auto length = std::strtoul(header + std::strlen(name), nullptr, 10);
  return reply.size() >= reply.find(end_of_head) + end_of_head.size() + length;
}

}  // namespace

bool has_head(const std::string& reply) {
  if (reply.find(end_of_head) == std::string::npos) return false;
  if (!reply.starts_with("HTTP/1.1 2")) throw std::runtime_error("the server replied " + reply);
  return true;
}

bool Requester::receive_reply(std::span<char> buffer) {
  reply += socket.receive(buffer);
  if (!is_complete(reply)) return false;
  reply.clear();
  return true;
}

}  // namespace owl::bench
