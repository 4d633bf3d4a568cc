#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

namespace owl::bench {

// Owns the result of a system call that opens a descriptor, and throws if that failed.
class Descriptor {
 public:
  explicit Descriptor(int number);
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&&) = delete;
  ~Descriptor();

  int number() const { return number_; }

 private:
  int number_;
};

// A blocking TCP connection on loopback. Any failure throws, and so does a close by the server.
class Socket {
 public:
  explicit Socket(std::uint16_t port);

  void send(std::string_view bytes) const;
  // Returns the part of `buffer` that one read filled.
  std::string_view receive(std::span<char> buffer) const;

  int number() const { return descriptor_.number(); }

 private:
  Descriptor descriptor_;
};

// Tells which of many sockets have something to read.
class Poller {
 public:
  Poller();

  void watch(const Socket& socket, std::size_t key) const;
  // Returns the keys of some readable sockets. Throws if all stay silent for long.
  std::vector<std::size_t> wait() const;

 private:
  Descriptor descriptor_;
};

}  // namespace owl::bench
