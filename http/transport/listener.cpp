#include "http/transport/listener.hpp"

#include <algorithm>
#include <cerrno>
#include <set>
#include <utility>
#include <vector>

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ip/v6_only.hpp>
#include <boost/asio/steady_timer.hpp>
#include <fcntl.h>
#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/log/log.hpp"

namespace owl::http {
namespace {

namespace asio = boost::asio;
using boost::system::error_code;
using Tcp = asio::ip::tcp;

constexpr std::chrono::milliseconds retry_delay{50};
constexpr std::chrono::seconds warning_period{10};
constexpr int attempts_for_any_port = 16;
constexpr int accepts_per_turn = 256;

// One listening socket.
class Acceptor : public std::enable_shared_from_this<Acceptor> {
 public:
  Acceptor(asio::io_context& io, int lowest_descriptor, Listener::OnAccept on_accept)
      : acceptor_(io),
        retry_(io),
        lowest_descriptor_(lowest_descriptor),
        on_accept_(std::move(on_accept)) {}

  error_code listen(const Tcp::endpoint& endpoint) {
    try {
      acceptor_.open(endpoint.protocol());
      acceptor_.set_option(Tcp::acceptor::reuse_address(true));
      // `::` stands for IPv4 too.
      if (endpoint.address().is_v6()) {
        acceptor_.set_option(asio::ip::v6_only(!endpoint.address().is_unspecified()));
      }
      acceptor_.bind(endpoint);
      acceptor_.listen();
      acceptor_.non_blocking(true);
      endpoint_ = acceptor_.local_endpoint();
      return {};
    } catch (const boost::system::system_error& failure) {
      return failure.code();
    }
  }

  const Tcp::endpoint& endpoint() const { return endpoint_; }

  void accept() {
    if (held_ >= 0 && !hand_over(held_)) return;
    acceptor_.async_accept([self = shared_from_this()](error_code error, Tcp::socket socket) {
      if (!self->acceptor_.is_open()) return;
      if (error) {
        self->retry_later(error);
        return;
      }
      // Accept the other waiting connections too, since a busy loop is slow to come round again.
      for (int taken = 1; !error; ++taken) {
        if (!self->hand_over(socket.release())) return;
        if (taken == accepts_per_turn) break;
        socket = self->acceptor_.accept(error);
      }
      self->accept();
    });
  }

  void close() {
    error_code already_closed;
    acceptor_.close(already_closed);
    if (held_ >= 0) ::close(std::exchange(held_, -1));
  }

 private:
  // Moves a connection out of the reserved descriptors. If no other is free, it holds the
  // connection, and tries again later.
  bool hand_over(int descriptor) {
    if (descriptor < lowest_descriptor_) {
      held_ = descriptor;
      descriptor = ::fcntl(held_, F_DUPFD_CLOEXEC, lowest_descriptor_);
      if (descriptor < 0) {
        retry_later({errno, boost::system::system_category()});
        return false;
      }
      ::close(std::exchange(held_, -1));
    }
    on_accept_(descriptor, endpoint_.address().is_v6());
    return true;
  }

  // Out of descriptors or memory. Clients wait in the kernel's queue meanwhile.
  void retry_later(error_code error) {
    if (const auto now = std::chrono::steady_clock::now(); now >= next_warning_) {
      next_warning_ = now + warning_period;
      log::warn("cannot accept connections; waiting", {{"cause", error.message()}});
    }
    retry_.expires_after(retry_delay);
    retry_.async_wait([self = shared_from_this()](error_code /*cancelled*/) {
      if (self->acceptor_.is_open()) self->accept();
    });
  }

  Tcp::acceptor acceptor_;
  asio::steady_timer retry_;
  const int lowest_descriptor_;
  int held_ = -1;
  Listener::OnAccept on_accept_;
  Tcp::endpoint endpoint_;
  std::chrono::steady_clock::time_point next_warning_;
};

using Acceptors = std::vector<std::shared_ptr<Acceptor>>;

class TcpListener final : public Listener {
 public:
  explicit TcpListener(Acceptors acceptors) : acceptors_(std::move(acceptors)) {
    for (const auto& acceptor : acceptors_) acceptor->accept();
  }
  ~TcpListener() override {
    for (const auto& acceptor : acceptors_) acceptor->close();
  }

  std::uint16_t port() const override { return acceptors_.front()->endpoint().port(); }
  bool is_loopback() const override {
    return std::ranges::all_of(acceptors_, [](const auto& acceptor) {
      return acceptor->endpoint().address().is_loopback();
    });
  }

 private:
  Acceptors acceptors_;
};

Result<std::set<asio::ip::address>> addresses_of(asio::io_context& io, std::string host) {
  if (host.empty()) {
    return std::set<asio::ip::address>{asio::ip::address_v4::loopback(),
                                       asio::ip::address_v6::loopback()};
  }
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  error_code error;
  std::set<asio::ip::address> addresses;
  for (const auto& entry : Tcp::resolver(io).resolve(host, "0", Tcp::resolver::passive, error)) {
    addresses.insert(entry.endpoint().address());
  }
  if (!addresses.empty()) return addresses;
  return Error{Errc::invalid, fmt::format("Cannot find the host {}: {}", host, error.message())};
}

Result<Acceptors> listen_on_all(asio::io_context& io, const std::set<asio::ip::address>& addresses,
                                std::uint16_t port, int lowest_descriptor,
                                const Listener::OnAccept& on_accept) {
  Acceptors acceptors;
  for (const asio::ip::address& address : addresses) {
    auto acceptor = std::make_shared<Acceptor>(io, lowest_descriptor, on_accept);
    const error_code error = acceptor->listen({address, port});
    if (!error) {
      port = acceptors.emplace_back(std::move(acceptor))->endpoint().port();
      continue;
    }
    // IPv4 sorts first, and is enough on a machine without IPv6.
    if (address.is_v6() && !acceptors.empty() && error != asio::error::address_in_use) continue;
    return Error{Errc::unavailable, fmt::format("Cannot listen on {} port {}: {}",
                                                address.to_string(), port, error.message())};
  }
  return acceptors;
}

}  // namespace

Result<std::unique_ptr<Listener>> Listener::open(actors::EventLoop& loop, const std::string& host,
                                                 std::uint16_t port, int reserved_descriptors,
                                                 const OnAccept& on_accept) {
  if (rlimit files{}; getrlimit(RLIMIT_NOFILE, &files) == 0 &&
                      std::cmp_less(files.rlim_cur / 2, reserved_descriptors))
    reserved_descriptors = static_cast<int>(files.rlim_cur / 2);
  const auto addresses = addresses_of(loop.io(), host);
  if (!addresses) return addresses.error();
  // A port that the system chose for one address may be taken on the next.
  for (int attempt = 1;; ++attempt) {
    Result<Acceptors> acceptors =
        listen_on_all(loop.io(), *addresses, port, reserved_descriptors, on_accept);
    if (acceptors) return std::make_unique<TcpListener>(std::move(*acceptors));
    if (port != 0 || attempt == attempts_for_any_port) return acceptors.error();
  }
}

}  // namespace owl::http
