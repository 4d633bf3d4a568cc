#include "http/transport/socket.hpp"

#include <algorithm>
#include <array>
#include <vector>

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/post.hpp>
#include <boost/container/small_vector.hpp>
#include <poll.h>
#include <unistd.h>

namespace owl::http {
namespace {

namespace asio = boost::asio;
using boost::system::error_code;
using Tcp = asio::ip::tcp;
// Naming the executor's type spares each operation a type-erased copy of it.
using Stream = asio::basic_stream_socket<Tcp, asio::io_context::executor_type>;

// The buffer starts small, since an idle subscriber keeps it, and grows while reads fill it.
constexpr std::size_t least_room = 1 << 10;
constexpr std::size_t most_room = 128 << 10;

// Copying a few small pieces into one buffer is quicker than a gathering write. The view lasts
// until the next call.
std::optional<std::string_view> join_if_small(std::span<const std::string_view> pieces) {
  thread_local std::array<char, 4 << 10> joined;
  std::size_t size = 0;
  for (const std::string_view piece : pieces) {
    if (piece.size() > joined.size() - size) return std::nullopt;
    size += piece.copy(joined.data() + size, piece.size());
  }
  return std::string_view(joined.data(), size);
}

class TcpSocket final : public Socket, public std::enable_shared_from_this<TcpSocket> {
 public:
  explicit TcpSocket(Stream stream) : stream_(std::move(stream)) {}

  void observe(Observer& observer) override { observer_ = &observer; }

  std::string remote_address() const override {
    error_code peer_already_gone;
    const asio::ip::address address = stream_.remote_endpoint(peer_already_gone).address();
    return peer_already_gone ? std::string() : address.to_string();
  }

  PeerState peer_state() override {
    pollfd watched{.fd = stream_.native_handle(), .events = POLLRDHUP};
    if (::poll(&watched, 1, 0) != 1) return PeerState::open;
    return watched.revents == POLLRDHUP ? PeerState::half_closed : PeerState::gone;
  }

  std::string_view input() const override { return {buffer_.data() + begin_, end_ - begin_}; }
  void consume(std::size_t bytes) override { begin_ += bytes; }

  // Asio tries each read at once, which just after a response would find nothing. So the read is
  // queued behind the loop's other work, by when the next request has often arrived.
  void read_more() override {
    if (std::exchange(reading_, true)) return;
    asio::post(stream_.get_executor(), [self = shared_from_this()] { self->start_read(); });
  }

  std::optional<std::size_t> write(std::span<const std::string_view> pieces) override {
    error_code error;
    std::size_t written = 0;
    if (pieces.size() == 1) {
      written = stream_.write_some(asio::buffer(pieces.front()), error);
    } else if (const std::optional<std::string_view> joined = join_if_small(pieces)) {
      written = stream_.write_some(asio::buffer(*joined), error);
    } else {
      boost::container::small_vector<asio::const_buffer, 64> buffers;
      for (const std::string_view piece : pieces) buffers.push_back(asio::buffer(piece));
      written = stream_.write_some(buffers, error);
    }
    if (error && error != asio::error::would_block) return std::nullopt;
    return written;
  }

  void await_writable() override {
    if (std::exchange(awaiting_writable_, true)) return;
    stream_.async_wait(Stream::wait_write, [self = shared_from_this()](error_code /*error*/) {
      self->awaiting_writable_ = false;
      if (self->observer_ != nullptr) self->observer_->on_writable();
    });
  }

  void end_output() override {
    error_code peer_already_gone;
    stream_.shutdown(Stream::shutdown_send, peer_already_gone);
  }

  void close() override {
    observer_ = nullptr;
    error_code already_closed;
    stream_.close(already_closed);
  }

 private:
  void start_read() {
    make_room();
    stream_.async_read_some(asio::buffer(buffer_.data() + end_, room_),
                            [self = shared_from_this()](error_code ended, std::size_t size) {
                              self->read(ended, size);
                            });
  }

  void make_room() {
    const std::string_view unread = input();
    const std::size_t needed = unread.size() + room_;
    if (buffer_.size() < needed || buffer_.size() > 4 * needed) {
      std::vector<char> resized(needed + unread.size());
      std::ranges::copy(unread, resized.begin());
      buffer_ = std::move(resized);
    } else if (begin_ > 0) {
      std::ranges::copy(unread, buffer_.begin());
    }
    begin_ = 0;
    end_ = unread.size();
  }

  void read(error_code ended, std::size_t size) {
    reading_ = false;
    if (observer_ == nullptr) return;
    if (ended) {
      observer_->on_input_end();
      return;
    }
    end_ += size;
    room_ = std::clamp(size == room_ ? 4 * size : std::min(room_, 2 * size), least_room, most_room);
    observer_->on_input();
  }

  Stream stream_;
  Observer* observer_ = nullptr;
  std::vector<char> buffer_;
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
  std::size_t room_ = least_room;
  bool reading_ = false;
  bool awaiting_writable_ = false;
};

}  // namespace

std::shared_ptr<Socket> Socket::adopt(actors::EventLoop& loop, int descriptor, bool ipv6) {
  Stream stream(loop.io().get_executor());
  error_code error;
  stream.assign(ipv6 ? Tcp::v6() : Tcp::v4(), descriptor, error);
  if (error) {
    ::close(descriptor);
    return nullptr;
  }
  stream.non_blocking(true, error);
  if (!error) stream.set_option(Tcp::no_delay(true), error);
  return error ? nullptr : std::make_shared<TcpSocket>(std::move(stream));
}

}  // namespace owl::http
