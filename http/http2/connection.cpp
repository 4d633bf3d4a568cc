#include "http/http2/connection.hpp"

#include <map>

#include "http/connection/connection_actor.hpp"
#include "http/connection/http_connection.hpp"
#include "http/http2/framer.hpp"
#include "http/transport/outbox.hpp"

namespace owl::http {
namespace {

constexpr std::size_t most_free_lanes = 128;
constexpr std::size_t bytes_per_write = 64 << 10;
// Each stream that is reset has cost work, and no longer counts towards `max_streams`.
constexpr std::size_t most_resets = 2 * std::size_t{Http2Framer::max_streams};
constexpr std::chrono::seconds reset_period{10};

// HTTP/2 on one socket. It gives each stream to a lane, which has a connection actor of its own on
// the same loop, and writes what all of them have to send together.
class Http2Connection final : public ConnectionActor,
                              private Socket::Observer,
                              private Http2Framer::Streams,
                              private Http2Lane::Carrier {
 public:
  using ConnectionActor::ConnectionActor;

  // The socket's input starts with the client's preface.
  void start(std::shared_ptr<Socket> socket) {
    socket_ = std::move(socket);
    outbox_.emplace(*socket_);
    socket_->observe(*this);
    last_progress_ = clock().instant();
    if (server_is_stopping()) wind_down();
    on_input();
  }

  void check_time(Clock::Instant now) override {
    if (is_closed()) return;
    if (linger_until_ && now >= *linger_until_) close();
    if (now >= resets_forgiven_at_) {
      resets_ = 0;
      resets_forgiven_at_ = now + reset_period;
    }
    // Open streams have limits of their own.
    if (!busy_.empty()) last_progress_ = now;
    if (now >= last_progress_ + (has_had_stream_ ? stall_time_limit : head_time_limit)) end_idle();
  }

  void wind_down() override {
    if (is_closed()) return;
    framer_.refuse_new_streams();
    flush_soon();
  }

  void close() override {
    if (is_closed()) return;
    note_closed();
    socket_->close();
    for (const auto& [stream, lane] : std::exchange(busy_, {})) lane->close();
    for (Http2Lane* lane : std::exchange(free_, {})) lane->close();
  }

 private:
  void on_frames(const streams::Frames& /*frames*/) override {}
  void release_resources() override {}

  // GOAWAY tells the client that a request which crosses it was not carried out, and may be
  // retried.
  void end_idle() {
    if (is_closed() || linger_until_) return;
    framer_.terminate(/*for_abuse=*/false);
    flush();
    if (!linger_until_) close();
  }

  // The socket.

  void on_input() override {
    const std::string_view input = socket_->input();
    const bool is_sound = linger_until_ || framer_.receive(input);
    socket_->consume(input.size());
    if (!is_sound) {
      close();
      return;
    }
    if (resets_ > most_resets) framer_.terminate(/*for_abuse=*/true);
    flush_soon();
    if (resets_ <= most_resets) let_lanes_proceed();
    if (!is_closed()) socket_->read_more();
  }

  void on_input_end() override { close(); }

  void on_writable() override {
    if (outbox_->flush()) {
      flush();
    } else {
      close();
    }
  }

  // The flush waits behind the loop's other work, so that a burst of replies shares one write.
  void flush_soon() {
    if (std::exchange(flush_is_posted_, true)) return;
    home().loop().post([this, alive = self()] {
      flush_is_posted_ = false;
      if (!is_closed() && !linger_until_) flush();
    });
  }

  void flush() {
    static thread_local std::string bytes;
    using Output = Http2Framer::Output;
    for (Output output = Output::more; output == Output::more && outbox_->unsent() == 0;) {
      bytes.clear();
      output = framer_.take_frames(bytes, bytes_per_write);
      if (output == Output::failed || (!bytes.empty() && !outbox_->send(bytes))) {
        close();
        return;
      }
    }
    let_lanes_proceed();
    if (is_closed() || outbox_->unsent() > 0 || !framer_.is_finished()) return;
    linger_until_ = clock().instant() + linger_time_limit;
    socket_->end_output();
  }

  // This runs outside the framer's calls, since a lane's actor may call back into the framer.
  void let_lanes_proceed() {
    for (const std::int32_t stream : std::exchange(active_, {})) {
      if (Http2Lane* lane = lane_of(stream)) lane->proceed();
    }
  }

  // The lanes.

  Http2Lane* lane_of(std::int32_t stream) const override {
    const auto found = busy_.find(stream);
    return found == busy_.end() ? nullptr : found->second;
  }

  void note_active(std::int32_t stream) override {
    if (active_.empty() || active_.back() != stream) active_.push_back(stream);
  }

  void begin_stream(std::int32_t stream) override {
    has_had_stream_ = true;
    if (resets_ > most_resets) return;
    if (free_.empty()) {
      spawn_http_connection(owner(), [this](Session::Observer& observer) {
        auto lane = std::make_unique<Http2Lane>(static_cast<Carrier&>(*this), observer, clock(),
                                                settings().max_body_bytes);
        free_.push_back(lane.get());
        return lane;
      });
    }
    busy_.emplace(stream, free_.back()).first->second->begin(stream);
    free_.pop_back();
  }

  void end_stream(std::int32_t stream) override {
    const auto ended = busy_.extract(stream);
    if (!ended) return;
    Http2Lane& lane = *ended.mapped();
    last_progress_ = clock().instant();
    if (!lane.has_ended_output()) ++resets_;
    if (!lane.end_stream()) return;
    free_.push_back(&lane);
    if (free_.size() > most_free_lanes) lane.close();
  }

  void submit_continue(std::int32_t stream) override {
    framer_.submit_continue(stream);
    flush_soon();
  }

  void submit_response(std::int32_t stream, const Response& response, bool has_body) override {
    framer_.submit_response(stream, response, has_body);
    flush_soon();
  }

  void acknowledge(std::int32_t stream, std::size_t bytes) override {
    framer_.acknowledge(stream, bytes);
    flush_soon();
  }

  void widen_window(std::int32_t stream) override {
    framer_.widen_window(stream);
    flush_soon();
  }

  void resume_output(std::int32_t stream) override {
    framer_.resume_output(stream);
    flush_soon();
  }

  void drop(Http2Lane& lane) override {
    std::erase(free_, &lane);
    if (busy_.erase(lane.stream()) == 0) return;
    framer_.reset(lane.stream(), /*is_error=*/!lane.is_lingering());
    flush_soon();
  }

  std::string remote_address() const override { return socket_->remote_address(); }

  std::shared_ptr<Socket> socket_;
  std::optional<Outbox> outbox_;
  Http2Framer framer_{*this};
  std::map<std::int32_t, Http2Lane*> busy_;  // By stream.
  std::vector<Http2Lane*> free_;
  std::vector<std::int32_t> active_;  // Streams whose lanes may have news for their actors.
  bool flush_is_posted_ = false;

  std::optional<Clock::Instant> linger_until_;
  bool has_had_stream_ = false;
  Clock::Instant last_progress_;
  std::size_t resets_ = 0;
  Clock::Instant resets_forgiven_at_;
};

}  // namespace

void spawn_http2_connection(Connections& owner, std::shared_ptr<Socket> socket) {
  ConnectionActor::spawn_in<Http2Connection>(owner).start(std::move(socket));
}

}  // namespace owl::http
