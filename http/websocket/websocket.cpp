#include "http/websocket/websocket.hpp"

#include <deque>
#include <functional>

#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/beast/core/buffers_to_string.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/websocket/stream.hpp>

#include "base/decimal.hpp"
#include "http/transport/outbox.hpp"

namespace owl::http {
namespace {

namespace beast = boost::beast;
using Executor = boost::asio::io_context::executor_type;

constexpr std::size_t most_unread_pongs = 20'000;

// A Socket as the asynchronous stream that Beast expects. A write is done as soon as the outbox
// has it.
class BeastStream : private Socket::Observer {
 public:
  using executor_type = Executor;
  using Done = std::function<void(beast::error_code, std::size_t)>;

  BeastStream(Executor executor, std::shared_ptr<Socket> socket, std::function<void(bool)> flushed)
      : executor_(std::move(executor)), socket_(std::move(socket)), flushed_(std::move(flushed)) {
    socket_->observe(*this);
  }

  Executor get_executor() const { return executor_; }
  std::size_t unsent() const { return outbox_.unsent(); }

  template <class Buffers, class Handler>
  void async_read_some(const Buffers& buffers, Handler&& handler) {
    room_ = beast::buffers_front(buffers);
    reader_ = erased(std::forward<Handler>(handler));
    if (ended_ || room_.size() == 0 || !socket_->input().empty()) {
      on_input();
    } else {
      socket_->read_more();
    }
  }

  template <class Buffers, class Handler>
  void async_write_some(const Buffers& buffers, Handler&& handler) {
    const std::string bytes = beast::buffers_to_string(buffers);
    if (!ended_ && !outbox_.send(bytes)) close();
    complete(erased(std::forward<Handler>(handler)), ended_ ? 0 : bytes.size());
  }

  void close() {
    socket_->close();
    on_input_end();
  }

  // Beast finds these two by their arguments.
  friend void beast_close_socket(BeastStream& stream) { stream.close(); }
  template <class Handler>
  friend void async_teardown(beast::role_type /*role*/, BeastStream& stream, Handler&& handler) {
    boost::asio::post(stream.executor_, beast::bind_front_handler(std::forward<Handler>(handler),
                                                                  beast::error_code()));
  }

 private:
  template <class Handler>
  static Done erased(Handler handler) {
    return [shared = std::make_shared<Handler>(std::move(handler))](
               beast::error_code error, std::size_t size) { (*shared)(error, size); };
  }

  void complete(Done done, std::size_t size) {
    const auto error = ended_ ? beast::error_code(boost::asio::error::eof) : beast::error_code();
    boost::asio::post(executor_, [done = std::move(done), error, size] { done(error, size); });
  }

  void on_input() override {
    if (!reader_) return;
    const std::size_t size =
        ended_ ? 0 : socket_->input().copy(static_cast<char*>(room_.data()), room_.size());
    socket_->consume(size);
    complete(std::exchange(reader_, nullptr), size);
  }

  void on_input_end() override {
    ended_ = true;
    on_input();
  }

  void on_writable() override { flushed_(outbox_.flush()); }

  Executor executor_;
  std::shared_ptr<Socket> socket_;
  Outbox outbox_{*socket_};
  std::function<void(bool)> flushed_;  // Told whether the connection still stands.
  boost::asio::mutable_buffer room_;
  Done reader_;
  bool ended_ = false;
};

class BeastWebSocket final : public WebSocket, public std::enable_shared_from_this<BeastWebSocket> {
 public:
  BeastWebSocket(actors::EventLoop& loop, std::shared_ptr<Socket> socket, Observer& observer)
      : observer_(&observer),
        stream_(loop.io().get_executor(), std::move(socket), [this](bool stands) {
          if (!stands) close();
          if (observer_ != nullptr) observer_->on_progress();
        }) {}

  void start(const Request& upgrade, std::size_t max_message_bytes) {
    stream_.read_message_max(max_message_bytes);
    stream_.auto_fragment(false);
    stream_.control_callback([this](beast::websocket::frame_type type, beast::string_view payload) {
      // Beast answers each ping, even to a peer that never reads.
      unread_pongs_ = stream_.next_layer().unsent() == 0 ? 0 : unread_pongs_ + 1;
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
    if (observer_ == nullptr || std::exchange(reading_, true)) return;
    stream_.async_read(input_, then(&BeastWebSocket::deliver));
  }

  void send(std::string text) override { queue({Frame::Kind::text, std::move(text)}); }
  void ping(std::uint64_t number) override { queue({Frame::Kind::ping, std::to_string(number)}); }
  void say_goodbye() override { queue({Frame::Kind::goodbye}); }

  std::size_t unsent() const override { return queued_bytes_ + stream_.next_layer().unsent(); }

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
    void operator()(beast::error_code error, std::size_t /*size*/ = 0) const {
      if (error) self->close();
      if (self->observer_ != nullptr) std::invoke(next, *self);
    }

    std::shared_ptr<BeastWebSocket> self;
    void (BeastWebSocket::*next)();
  };

  Then then(void (BeastWebSocket::*next)()) { return {shared_from_this(), next}; }

  void deliver() {
    reading_ = false;
    std::string message = beast::buffers_to_string(input_.data());
    input_ = {};
    observer_->on_message(std::move(message));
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
  beast::flat_buffer input_;
  bool reading_ = false;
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
