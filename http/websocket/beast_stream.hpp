#pragma once

#include <functional>
#include <memory>
#include <string>

#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/beast/core/bind_handler.hpp>
#include <boost/beast/core/buffers_prefix.hpp>
#include <boost/beast/core/buffers_to_string.hpp>
#include <boost/beast/core/error.hpp>
#include <boost/beast/core/role.hpp>

#include "http/transport/outbox.hpp"

namespace owl::http {

namespace beast = boost::beast;

// A Socket as the asynchronous stream that Beast expects. A write is done as soon as the outbox
// has it.
class BeastStream : private Socket::Observer {
 public:
  using Executor = boost::asio::io_context::executor_type;
  using executor_type = Executor;
  using Done = std::function<void(beast::error_code, std::size_t)>;

  BeastStream(Executor executor, std::shared_ptr<Socket> socket, std::function<void(bool)> flushed)
      : executor_(std::move(executor)), socket_(std::move(socket)), flushed_(std::move(flushed)) {
    socket_->observe(*this);
  }

  Executor get_executor() const { return executor_; }
  Socket& socket() const { return *socket_; }
  const Outbox& outbox() const { return outbox_; }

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
    const std::string bytes =
        beast::buffers_to_string(beast::buffers_prefix(most_per_write, buffers));
    if (!ended_ && !outbox_.send(bytes)) close();
    complete(erased(std::forward<Handler>(handler)), ended_ ? 0 : bytes.size());
  }

  void close() {
    socket_->close();
    on_input_end();
  }

  // Beast finds these two by argument-dependent lookup.
  friend void beast_close_socket(BeastStream& stream) { stream.close(); }
  template <class Handler>
  friend void async_teardown(beast::role_type /*role*/, BeastStream& stream, Handler&& handler) {
    boost::asio::post(stream.executor_, beast::bind_front_handler(std::forward<Handler>(handler),
                                                                  beast::error_code()));
  }

 private:
  // A write copies its bytes, so a large message takes many turns of the loop.
  static constexpr std::size_t most_per_write = 64 << 10;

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
  std::function<void(bool)> flushed_;  // Told whether the connection is still open.
  boost::asio::mutable_buffer room_;
  Done reader_;
  bool ended_ = false;
};

}  // namespace owl::http
