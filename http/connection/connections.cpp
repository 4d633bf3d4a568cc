#include "http/connection/connections.hpp"

#include "http/connection/connection_actor.hpp"
#include "http/connection/http_connection.hpp"
#include "http/http1/session.hpp"

namespace owl::http {

actors::EventLoop& Connections::loop() const {
  return services_.home.loop();
}

void Connections::add(std::shared_ptr<Socket> socket) {
  if (settings_.tls != nullptr) socket = settings_.tls->get()->secure(std::move(socket));
  if (!socket) return;
  spawn_http_connection(*this, [&](Session::Observer& observer) {
    return make_http1_session(std::move(socket), observer, clock_, settings_.max_body_bytes);
  });
}

void Connections::remove(ConnectionActor* connection) {
  open_.erase(connection);
  if (open_.empty() && on_empty_) on_empty_();
}

void Connections::check_times() {
  const Clock::Instant now = clock_.instant();
  for (ConnectionActor* connection : open_) connection->check_time(now);
}

void Connections::wind_down(std::function<void()> done) {
  on_empty_ = std::move(done);
  if (open_.empty()) on_empty_();
  for (ConnectionActor* connection : open_) connection->wind_down();
}

void Connections::close_all() {
  for (ConnectionActor* connection : open_) connection->close();
}

}  // namespace owl::http
