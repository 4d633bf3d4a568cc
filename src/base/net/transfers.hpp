#pragma once

#include <memory>

#include "base/net/request.hpp"

namespace owl::net {

// Requests in flight, through libcurl. It uses no proxy, follows no redirect, and keeps connections
// open. Destroying it drops the requests without calling their `Done`.
// Thread safety: one thread at a time, but any may call `wake`.
class Transfers {
 public:
  explicit Transfers(Credentials credentials);
  ~Transfers();

  void add(OutboundRequest request, Done done);
  // Waits up to a tenth of a second for progress, and ends the requests that are over.
  void advance();
  // Makes a waiting `advance` return at once.
  void wake();

 private:
  class Transfer;
  struct State;

  std::unique_ptr<State> state_;
};

}  // namespace owl::net
