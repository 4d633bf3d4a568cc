#pragma once

#include <array>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>

#include <arpa/inet.h>
#include <sys/socket.h>
#include <unistd.h>

namespace owl::testing {

// A blocking TCP client on loopback. A wait that is never met ends after half a minute.
class Client {
 public:
  explicit Client(std::uint16_t port) {
    const timeval patience{.tv_sec = 30};
    setsockopt(socket_, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    const sockaddr_in address{
        .sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
    if (connect(socket_, reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
      throw std::runtime_error("Cannot connect");
    }
  }
  ~Client() { close(socket_); }
  Client(const Client&) = delete;
  Client& operator=(const Client&) = delete;

  void write(std::string_view bytes) const {
    send(socket_, bytes.data(), bytes.size(), MSG_NOSIGNAL);
  }

  // What arrives up to and including `marker`; empty if the connection ends first.
  std::string read_through(std::string_view marker) {
    while (unread_.find(marker) == std::string::npos) {
      if (receive(0) <= 0) return {};
    }
    const std::size_t size = unread_.find(marker) + marker.size();
    std::string taken = unread_.substr(0, size);
    unread_.erase(0, size);
    return taken;
  }

  // Takes in what has arrived, without waiting. Returns false once the server has closed.
  bool poll() {
    ssize_t size = 0;
    while ((size = receive(MSG_DONTWAIT)) > 0) {
    }
    return size < 0 && errno == EAGAIN;
  }

  const std::string& unread() const { return unread_; }

 private:
  ssize_t receive(int flags) {
    std::array<char, 4096> buffer{};
    const ssize_t size = recv(socket_, buffer.data(), buffer.size(), flags);
    if (size > 0) unread_.append(buffer.data(), size);
    return size;
  }

  int socket_ = socket(AF_INET, SOCK_STREAM, 0);
  std::string unread_;
};

}  // namespace owl::testing
