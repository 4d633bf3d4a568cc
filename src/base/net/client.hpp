#pragma once

#include <mutex>
#include <thread>
#include <utility>

#include "base/net/transfers.hpp"

namespace owl::net {

// Makes one request at a time, and waits for it. Thread safety: one thread at a time.
class Client {
 public:
  explicit Client(Credentials credentials = {}) : transfers_(std::move(credentials)) {}

  // Fails as `Done` says.
  Result<Reply> send(OutboundRequest request);

 private:
  Transfers transfers_;
};

// Makes any number at once, on a thread of its own. Thread safety: any thread may send.
class Dispatcher {
 public:
  explicit Dispatcher(Credentials credentials);

  // `done` runs on that thread, unless the dispatcher is destroyed first.
  void send(OutboundRequest request, Done done);

 private:
  void run(const std::stop_token& stop);

  Transfers transfers_;
  std::mutex mutex_;
  std::vector<std::pair<OutboundRequest, Done>> waiting_;
  std::jthread thread_;
};

}  // namespace owl::net
