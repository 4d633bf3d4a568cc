#include "http/server.hpp"

#include <chrono>
#include <future>

#include "actors/loop_services.hpp"
#include "http/connection/connections.hpp"
#include "http/transport/listener.hpp"

namespace owl::http {
namespace {

constexpr std::chrono::milliseconds time_check_period{200};
constexpr std::chrono::milliseconds shutdown_grace{3000};
// Reading a document may have to open a file, however many clients there are.
constexpr int descriptors_for_data = 768;

}  // namespace

Server::Server(const actors::Engine& engine, Settings settings, const Clock& clock)
    : settings_(std::move(settings)) {
  settings_.budget = &engine.services(0).budget;
  settings_.workers = &engine.services(0).home.workers();
  for (std::size_t loop = 0; loop < engine.loops(); ++loop) {
    const auto& connections = loops_.emplace_back(
        std::make_shared<Connections>(engine.services(loop), settings_, cors_, clock));
    connections->loop().every(time_check_period, [connections] { connections->check_times(); });
  }
}

Server::~Server() {
  loops_.front()->loop().call([this] { listener_.reset(); });

  std::vector<std::future<void>> emptied;
  for (const auto& connections : loops_) {
    const auto done = std::make_shared<std::promise<void>>();
    emptied.push_back(done->get_future());
    connections->loop().call([&] { connections->wind_down([done] { done->set_value(); }); });
  }
  const auto deadline = std::chrono::steady_clock::now() + shutdown_grace;
  for (std::size_t loop = 0; loop < loops_.size(); ++loop) {
    emptied[loop].wait_until(deadline);
    loops_[loop]->loop().call([&] { loops_[loop]->close_all(); });
    emptied[loop].wait();
  }
}

Status Server::listen() {
  Status status;
  actors::EventLoop& loop = loops_.front()->loop();
  loop.call([&] {
    auto opened = Listener::open(loop, settings_.host, settings_.port,
                                 settings_.data_lasts ? descriptors_for_data : 0,
                                 std::bind_front(&Server::assign, this));
    if (opened) {
      listener_ = std::move(*opened);
      cors_ = CorsPolicy(settings_, listener_->is_loopback());
    } else {
      status = opened.error();
    }
  });
  return status;
}

void Server::assign(int descriptor, bool ipv6) {
  Connections& connections = *loops_[accepted_++ % loops_.size()];
  connections.loop().post([&connections, descriptor, ipv6] {
    if (auto socket = Socket::adopt(connections.loop(), descriptor, ipv6)) {
      connections.add(std::move(socket));
    }
  });
}

std::uint16_t Server::port() const {
  return listener_->port();
}

bool Server::is_loopback() const {
  return listener_->is_loopback();
}

}  // namespace owl::http
