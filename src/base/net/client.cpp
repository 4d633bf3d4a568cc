#include "base/net/client.hpp"

#include <optional>

namespace owl::net {

Result<Reply> Client::send(OutboundRequest request) {
  std::optional<Result<Reply>> outcome;
  transfers_.add(std::move(request), [&](Result<Reply> reply) { outcome = std::move(reply); });
  while (!outcome) transfers_.advance();
  return std::move(*outcome);
}

Dispatcher::Dispatcher(Credentials credentials)
    : transfers_(std::move(credentials)), thread_(std::bind_front(&Dispatcher::run, this)) {}

void Dispatcher::send(OutboundRequest request, Done done) {
  const std::scoped_lock lock(mutex_);
  waiting_.emplace_back(std::move(request), std::move(done));
  if (waiting_.size() == 1) transfers_.wake();
}

void Dispatcher::run(const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    std::vector<std::pair<OutboundRequest, Done>> taken;
    {
      const std::scoped_lock lock(mutex_);
      taken.swap(waiting_);
    }
    for (auto& [request, done] : taken) transfers_.add(std::move(request), std::move(done));
    transfers_.advance();
  }
}

}  // namespace owl::net
