#include "http/websocket/websocket.hpp"

#include <algorithm>
#include <deque>
#include <functional>

#include <boost/beast/websocket/stream.hpp>

#include "base/decimal.hpp"
#include "http/limits.hpp"
#include "http/websocket/beast_stream.hpp"

namespace owl::http {
namespace {

constexpr std::size_t most_unread_pongs = 20'000;
constexpr std::size_t least_per_read = 1 << 10;
constexpr std::size_t most_per_read = 64 << 10;

class BeastWebSocket final : public WebSocket, public std::enable_shared_from_this<BeastWebSocket> {
 public:
  BeastWebSocket(actors::EventLoop& loop, std::shared_ptr<Socket> socket, Observer& observer)
      : observer_(&observer),
        stream_(loop.io().get_executor(), std::move(socket), [this](bool is_open) {
          if (!is_open) close();
          if (observer_ != nullptr) observer_->on_progress();
        }) {}

  void start(const Request& upgrade, std::size_t max_message_bytes) {
    max_message_bytes_ = max_message_bytes;
    stream_.read_message_max(max_message_bytes);
    stream_.auto_fragment(false);
    stream_.control_callback([this](beast::websocket::frame_type type, beast::string_view payload) {
      // Beast answers each ping, even to a peer that never reads.
      unread_pongs_ = stream_.next_layer().outbox().unsent() == 0 ? 0 : unread_pongs_ + 1;
      if (unread_pongs_ > most_unread_pongs) close();
      if (type != beast::websocket::frame_type::pong || observer_ == nullptr) return;
      observer_->on_pong(parse_decimal<std::uint64_t>(payload).value_or(0));
    });
    beast::websocket::request_type request(beast::http::verb::get, "/", 11);
    for (const char* name :
         {"Host", "Connection", "Upgrade", "Sec-WebSocket-Key", "Sec-WebSocket-Version"}) {
      if (const auto value = upgrade.headers.find(name)) request.set(name, *value);
    }
    stream_.async_accept(request, then(&BeastWebSocket::await_message));
  }

  void await_message() override {
    if (observer_ == nullptr || std::exchange(wants_message_, true) || is_reading_) return;
    if (needs_observer()) {
      is_reading_ = true;
      boost::asio::post(stream_.get_executor(), then(&BeastWebSocket::go_on_reading));
    } else {
      read();
    }
  }

  void resume_message() override {
    if (observer_ == nullptr) return;
    is_paused_ = false;
    message_.reserve(room_ + most_per_read);
    read();
  }

  void watch_for_departure() override {
    if (observer_ == nullptr) return;
    if (stream_.next_layer().socket().peer_state() != Socket::PeerState::open) {
      close();
    } else if (!is_reading_ && !is_paused_ && !needs_observer()) {
      read();
    }
  }

  void send(std::string text) override { queue({Frame::Kind::text, std::move(text)}); }
  void ping(std::uint64_t number) override { queue({Frame::Kind::ping, std::to_string(number)}); }
  void say_goodbye() override { queue({Frame::Kind::goodbye}); }

  std::size_t unsent() const override {
    return queued_bytes_ + stream_.next_layer().outbox().unsent();
  }

  std::optional<Transfer> awaited_transfer() const override {
    const std::size_t arrived = wants_message_ && is_reading_ ? message_size_ : 0;
    if (is_paused_ || arrived + unsent() == 0) return std::nullopt;
    return Transfer{arrived + unsent(), received_ + stream_.next_layer().outbox().sent()};
  }

  std::string remote_address() const override {
    return stream_.next_layer().socket().remote_address();
  }

  void close() override {
    if (observer_ == nullptr) return;
    stream_.next_layer().close();
    std::exchange(observer_, nullptr)->on_closed();
  }

 private:
  struct Frame {
    enum class Kind : std::uint8_t { text, ping, goodbye };
    Kind kind;
    std::string payload;
  };

  // One type of handler for every operation, since each further type makes Beast compile again.
  struct Then {
    void operator()(beast::error_code error = {}, std::size_t size = 0) const {
      if (error) self->close();
      self->last_size_ = size;
      if (self->observer_ != nullptr) std::invoke(next, *self);
    }

    std::shared_ptr<BeastWebSocket> self;
    void (BeastWebSocket::*next)();
  };

  Then then(void (BeastWebSocket::*next)()) { return {shared_from_this(), next}; }

  bool needs_observer() const { return is_complete_ || message_size_ > room_; }

  void read() {
    is_reading_ = true;
    const std::size_t size = std::clamp(message_size_, least_per_read, most_per_read);
    message_.resize(message_size_ + size);
    stream_.async_read_some(boost::asio::buffer(&message_[message_size_], size),
                            then(&BeastWebSocket::took_input));
  }

  void took_input() {
    message_size_ += last_size_;
    received_ += last_size_;
    message_.resize(message_size_);
    is_complete_ = stream_.is_message_done();
    go_on_reading();
  }

  void go_on_reading() {
    is_reading_ = false;
    if (!needs_observer()) {
      read();
    } else if (wants_message_ && is_complete_) {
      wants_message_ = is_complete_ = false;
      message_size_ = 0;
      room_ = small_body_bytes;
      observer_->on_message(std::exchange(message_, {}));
    } else if (wants_message_) {
      is_paused_ = true;
      room_ = next_body_room(room_, std::nullopt, max_message_bytes_);
      observer_->on_large_message(room_);
    }
  }

  void queue(Frame frame) {
    if (observer_ == nullptr) return;
    queued_bytes_ += frame.payload.size();
    frames_.push_back(std::move(frame));
    if (frames_.size() == 1) write_front();
  }

  // Beast allows one write at a time.
  void write_front() {
    const Frame& frame = frames_.front();
    switch (frame.kind) {
      case Frame::Kind::text:
        stream_.async_write(boost::asio::buffer(frame.payload), then(&BeastWebSocket::wrote));
        break;
      case Frame::Kind::ping:
        stream_.async_ping(frame.payload.c_str(), then(&BeastWebSocket::wrote));
        break;
      case Frame::Kind::goodbye:
        stream_.async_close(beast::websocket::close_code::going_away, then(&BeastWebSocket::close));
    }
  }

  void wrote() {
    queued_bytes_ -= frames_.front().payload.size();
    frames_.pop_front();
    if (!frames_.empty()) write_front();
    observer_->on_progress();
  }

  Observer* observer_;  // Null once it has closed.
  beast::websocket::stream<BeastStream, /*deflateSupported=*/false> stream_;
  std::size_t last_size_ = 0;  // What the operation that has just ended transferred.

  std::size_t max_message_bytes_ = 0;
  std::size_t received_ = 0;
  std::string message_;  // During a read, it also has space for what that brings.
  std::size_t message_size_ = 0;
  std::size_t room_ = small_body_bytes;  // How much may be read without asking for memory.
  bool wants_message_ = false;
  bool is_reading_ = false;
  bool is_paused_ = false;
  bool is_complete_ = false;

  std::deque<Frame> frames_;
  std::size_t queued_bytes_ = 0;
  std::size_t unread_pongs_ = 0;
};

}  // namespace

std::shared_ptr<WebSocket> WebSocket::accept(actors::EventLoop& loop,
                                             std::shared_ptr<Socket> socket, const Request& upgrade,
                                             Observer& observer, std::size_t max_message_bytes) {
  auto accepted = std::make_shared<BeastWebSocket>(loop, std::move(socket), observer);
  accepted->start(upgrade, max_message_bytes);
  return accepted;
}

}  // namespace owl::http
