// Replays requests to a server on loopback, and prints how many replies a second it gets.
// Usage: request_load PORT SECONDS CONNECTIONS FILE, where NULs separate the file's requests.
//
// This spends one send and one receive on a request. wrk spends more than nginx does to answer
// it, so with a core each it measures itself.

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <fstream>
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

double measure(Arguments args) {
  const auto port = static_cast<std::uint16_t>(std::stoul(args.at(0)));
  const std::chrono::seconds duration(std::stol(args.at(1)));
  const auto connections = std::stoul(args.at(2));
  const auto requests = read_requests(args.at(3));

  Poller poller;
  std::vector<Requester> requesters;
  for (std::size_t key = 0; key < connections; ++key) {
    requesters.push_back({Socket(port)});
    poller.watch(requesters.back().socket, key);
  }

  std::size_t sent = 0;
  const auto send_next = [&](const Requester& requester) {
    requester.socket.send(requests[sent++ * stride % requests.size()]);
  };

  std::vector<char> buffer(64 * 1024);
  const auto start = Clock::now();
  for (const auto& requester : requesters) send_next(requester);
  while (Clock::now() - start < duration) {
    for (const auto key : poller.wait())
      if (requesters[key].receive_reply(buffer)) send_next(requesters[key]);
  }
  return per_second(sent - connections, start);
}

}  // namespace
}  // namespace owl::bench

int main(int argc, char** argv) {
  return owl::bench::print_rate(owl::bench::measure, {argv + 1, argv + argc});
}
