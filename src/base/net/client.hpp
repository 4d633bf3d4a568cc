#pragma once

#include <mutex>
#include <thread>
#include <utility>

#include "base/net/transfers.hpp"

namespace owl::net {

// A blocking HTTP client: it sends one request, and waits for the reply.
// Thread safety: one thread at a time.
class Client {
 public:
  explicit Client(Credentials credentials = {}) : transfers_(std::move(credentials)) {}

  // Fails with the errors that are described at `Done`.
  Result<Reply> send(OutboundRequest request);

 private:
  Transfers transfers_;
};

// An asynchronous HTTP client: it runs any number of requests at once, on a thread of its own.
// Thread safety: any thread may send.
class Dispatcher {
 public:
  explicit Dispatcher(Credentials credentials);

  // `done` runs on the dispatcher's thread. It never runs if the dispatcher is destroyed first.
  void send(OutboundRequest request, Done done);

 private:
  void run(const std::stop_token& stop);

  Transfers transfers_;
  std::mutex mutex_;
  std::vector<std::pair<OutboundRequest, Done>> waiting_;
  std::jthread thread_;
};

}  // namespace owl::net
