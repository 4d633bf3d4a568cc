// Replays requests to a server on loopback, and prints how many replies a second it gets.
// Usage: request_load PORT SECONDS CONNECTIONS FILE [NAMES], where NULs separate the file's
// requests. With NAMES, the run of `#` in its one request becomes a random number below that.
//
// This spends one send and one receive on a request. wrk spends more than nginx does to answer
// it, so with a core each it measures itself.

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <fstream>
#include <random>
#include <stdexcept>
#include <string>
#include <vector>

#include "program.hpp"
#include "replies.hpp"
#include "sockets.hpp"

namespace owl::bench {
namespace {

// A prime stride visits every request, and never two neighbours in a row.
constexpr std::size_t stride = 7919;

std::vector<std::string> read_requests(const std::string& path) {
  std::ifstream file(path);
  std::vector<std::string> requests;
  for (std::string request; std::getline(file, request, '\0');) requests.push_back(request);
  if (requests.empty()) throw std::runtime_error("there are no requests in " + path);
  return requests;
}

class Requests {
 public:
  Requests(const std::string& path, std::size_t names)
      : requests_(read_requests(path)),
        names_(names),
        first_digit_(requests_.front().find('#')),
        last_digit_(requests_.front().rfind('#')) {}

  const std::string& next() {
    std::string& request = requests_[sent_++ * stride % requests_.size()];
    if (names_ == 0) return request;
    std::size_t number = random_() % names_;
    for (std::size_t at = last_digit_; at >= first_digit_; --at, number /= 10)
      request.at(at) = static_cast<char>('0' + number % 10);
    return request;
  }

 private:
  std::vector<std::string> requests_;
  std::size_t names_;
  std::size_t first_digit_;
  std::size_t last_digit_;
  std::size_t sent_ = 0;
  std::minstd_rand random_{std::random_device()()};
};

Figures measure(Arguments args) {
  const auto port = static_cast<std::uint16_t>(std::stoul(args.at(0)));
  const std::chrono::seconds duration(std::stol(args.at(1)));
  const auto connections = std::stoul(args.at(2));
  Requests requests(args.at(3), args.size() > 4 ? std::stoul(args[4]) : 0);

  Poller poller;
  std::vector<Requester> requesters;
  for (std::size_t key = 0; key < connections; ++key) {
    requesters.push_back({Socket(port)});
    poller.watch(requesters.back().socket, key);
  }

  Figures figures;
  std::vector<char> buffer(64 * 1024);
  const auto start = Clock::now();
  std::vector sent_at(connections, start);
  for (const auto& requester : requesters) requester.socket.send(requests.next());
  while (Clock::now() - start < duration) {
    for (const auto key : poller.wait()) {
      if (!requesters[key].receive_reply(buffer)) continue;
      const auto now = Clock::now();
      figures.latencies.push_back(now - std::exchange(sent_at[key], now));
      requesters[key].socket.send(requests.next());
    }
  }
  figures.rate = per_second(figures.latencies.size(), start);
  return figures;
}

}  // namespace
}  // namespace owl::bench

int main(int argc, char** argv) {
  return owl::bench::print_figures(owl::bench::measure, {argv + 1, argv + argc});
}
