#include "sockets.hpp"

#include <array>
#include <cerrno>
#include <stdexcept>
#include <system_error>

#include <netinet/in.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <unistd.h>

namespace owl::bench {
namespace {

constexpr int silence_limit_ms = 10'000;

template <typename Integer>
Integer checked(Integer result, const char* action) {
  if (result < 0) throw std::system_error(errno, std::generic_category(), action);
  return result;
}

}  // namespace

Descriptor::Descriptor(int number) : number_(checked(number, "opening a descriptor")) {}

Descriptor::~Descriptor() {
  if (number_ >= 0) ::close(number_);
}

Socket::Socket(std::uint16_t port) : descriptor_(::socket(AF_INET, SOCK_STREAM, 0)) {
  const sockaddr_in address{
      .sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
  checked(::connect(number(), reinterpret_cast<const sockaddr*>(&address), sizeof address),
          "connecting");
}

void Socket::send(std::string_view bytes) const {
  while (!bytes.empty()) {
    const auto sent = ::send(number(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
    bytes.remove_prefix(checked(sent, "sending"));
  }
}

std::string_view Socket::receive(std::span<char> buffer) const {
  const auto size = checked(::recv(number(), buffer.data(), buffer.size(), 0), "receiving");
  if (size == 0) throw std::runtime_error("the server closed a connection");
  return {buffer.data(), static_cast<std::size_t>(size)};
}

Poller::Poller() : descriptor_(::epoll_create1(0)) {}

void Poller::watch(const Socket& socket, std::size_t key) const {
  epoll_event event{.events = EPOLLIN, .data = {.u64 = key}};
  checked(::epoll_ctl(descriptor_.number(), EPOLL_CTL_ADD, socket.number(), &event), "watching");
}

std::vector<std::size_t> Poller::wait() const {
  constexpr int most = 256;
  std::array<epoll_event, most> events;
  const int count =
      checked(::epoll_wait(descriptor_.number(), events.data(), most, silence_limit_ms), "waiting");
  if (count == 0) throw std::runtime_error("the server went silent");

  std::vector<std::size_t> keys(count);
  for (int i = 0; i < count; ++i) keys[i] = events[i].data.u64;
  return keys;
}

}  // namespace owl::bench
