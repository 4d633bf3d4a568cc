#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "program.hpp"
#include "sockets.hpp"

namespace owl::bench {

// A prime stride visits every request, and never two neighbours in a row.
inline constexpr std::size_t stride = 7919;

// Keeps one request in flight on each connection, and measures the replies. `args` start with the
// port, the seconds and the number of connections. A Connection is like a Requester.
template <class Connection, class NextRequest>
Figures replay(Arguments args, NextRequest next_request) {
  const auto port = static_cast<std::uint16_t>(std::stoul(args.at(0)));
  const std::chrono::seconds duration(std::stol(args.at(1)));
  const auto connections = std::stoul(args.at(2));

  Poller poller;
  std::vector<Connection> requesters;
  for (std::size_t key = 0; key < connections; ++key) {
    requesters.push_back({Socket(port)});
    poller.watch(requesters.back().socket, key);
  }

  Figures figures;
  std::vector<char> buffer(64 * 1024);
  const auto start = Clock::now();
  std::vector sent_at(connections, start);
  for (const auto& requester : requesters) requester.socket.send(next_request());
  while (Clock::now() - start < duration) {
    for (const auto key : poller.wait()) {
      if (!requesters[key].receive_reply(buffer)) continue;
      const auto now = Clock::now();
      figures.latencies.push_back(now - std::exchange(sent_at[key], now));
      requesters[key].socket.send(next_request());
    }
  }
  figures.rate = per_second(figures.latencies.size(), start);
  return figures;
}

}  // namespace owl::bench
