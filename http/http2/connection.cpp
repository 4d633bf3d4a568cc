#include <map>
#include <new>

#include <nghttp2/nghttp2.h>

#include "base/log/log.hpp"
#include "http/connection/peer.hpp"
#include "http/http2/lane.hpp"
#include "http/transport/outbox.hpp"

namespace owl::http {
namespace {

constexpr std::uint32_t max_streams = 500;
constexpr std::int32_t stream_window_bytes = 256 << 10;
constexpr std::int32_t connection_window_bytes = 4 << 20;
constexpr std::size_t most_free_lanes = 128;
constexpr std::size_t bytes_per_write = 64 << 10;
// Each stream that is reset has cost work, and no longer counts towards `max_streams`.
constexpr std::size_t most_resets = 2 * std::size_t{max_streams};
constexpr std::chrono::seconds reset_period{10};
// Such as the refusals of further streams, to a client that never reads.
constexpr std::size_t most_frames_waiting = 10 * std::size_t{max_streams};

std::string_view text_of(const std::uint8_t* bytes, std::size_t size) {
  return {reinterpret_cast<const char*>(bytes), size};
}

// nghttp2 copies both, and puts the name in lower case.
nghttp2_nv field_of(std::string_view name, std::string_view value) {
  const auto bytes = [](std::string_view text) {
    return reinterpret_cast<std::uint8_t*>(const_cast<char*>(text.data()));
  };
  return {bytes(name), bytes(value), name.size(), value.size(), NGHTTP2_NV_FLAG_NONE};
}

// HTTP/2 on one socket, through nghttp2. It gives each stream to a lane, which has a connection
// actor of its own on the same loop, and writes what all of them have to send together.
class Http2Peer final : public Peer, private Socket::Observer, private Http2Lane::Carrier {
 public:
  using Peer::Peer;

  // The socket's input starts with the client's preface.
  void start(std::shared_ptr<Socket> socket) {
    socket_ = std::move(socket);
    outbox_.emplace(*socket_);
    socket_->observe(*this);
    nghttp2_session* made = nullptr;
    if (nghttp2_session_server_new(&made, callbacks(), this) != 0) throw std::bad_alloc();
    session_.reset(made);
    const nghttp2_settings_entry limits[] = {
        {NGHTTP2_SETTINGS_MAX_CONCURRENT_STREAMS, max_streams},
        {NGHTTP2_SETTINGS_INITIAL_WINDOW_SIZE, stream_window_bytes}};
    nghttp2_submit_settings(made, NGHTTP2_FLAG_NONE, limits, std::size(limits));
    nghttp2_session_set_local_window_size(made, NGHTTP2_FLAG_NONE, 0, connection_window_bytes);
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
    nghttp2_submit_goaway(session_.get(), NGHTTP2_FLAG_NONE,
                          nghttp2_session_get_last_proc_stream_id(session_.get()), NGHTTP2_NO_ERROR,
                          nullptr, 0);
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
  void let_go() override { session_.reset(); }

  // GOAWAY tells the client that a request which crosses it was not carried out, and may be
  // retried.
  void end_idle() {
    if (is_closed() || linger_until_) return;
    nghttp2_session_terminate_session(session_.get(), NGHTTP2_NO_ERROR);
    flush();
    if (!linger_until_) close();
  }

  // The socket.

  void on_input() override {
    const std::string_view input = socket_->input();
    const auto* bytes = reinterpret_cast<const std::uint8_t*>(input.data());
    const auto read =
        linger_until_ ? 0 : nghttp2_session_mem_recv(session_.get(), bytes, input.size());
    socket_->consume(input.size());
    if (read < 0 || nghttp2_session_get_outbound_queue_size(session_.get()) > most_frames_waiting) {
      close();
      return;
    }
    if (resets_ > most_resets)
      nghttp2_session_terminate_session(session_.get(), NGHTTP2_ENHANCE_YOUR_CALM);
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

  // Behind the loop's other work, the replies to a burst of requests share one write.
  void flush_soon() {
    if (std::exchange(flush_is_posted_, true)) return;
    home().loop().post([this, alive = self_] {
      flush_is_posted_ = false;
      if (!is_closed() && !linger_until_) flush();
    });
  }

  void flush() {
    static thread_local std::string bytes;
    for (bool more = true; more && outbox_->unsent() == 0;) {
      bytes.clear();
      ssize_t size = 0;
      for (const std::uint8_t* frame = nullptr;
           bytes.size() < bytes_per_write &&
           (size = nghttp2_session_mem_send(session_.get(), &frame)) > 0;) {
        bytes += text_of(frame, size);
      }
      if (size < 0 || (!bytes.empty() && !outbox_->send(bytes))) {
        close();
        return;
      }
      more = size > 0;
    }
    let_lanes_proceed();
    if (is_closed() || outbox_->unsent() > 0) return;
    if (nghttp2_session_want_read(session_.get()) == 0 &&
        nghttp2_session_want_write(session_.get()) == 0) {
      linger_until_ = clock().instant() + linger_time_limit;
      socket_->end_output();
    }
  }

  // Outside nghttp2's callbacks, since a lane's actor may do anything.
  void let_lanes_proceed() {
    for (const std::int32_t stream : std::exchange(stirred_, {})) {
      if (Http2Lane* lane = lane_of(stream)) lane->proceed();
    }
  }

  // The lanes.

  Http2Lane* lane_of(std::int32_t stream) const {
    const auto found = busy_.find(stream);
    return found == busy_.end() ? nullptr : found->second;
  }

  Http2Lane* stir(std::int32_t stream) {
    if (stirred_.empty() || stirred_.back() != stream) stirred_.push_back(stream);
    return lane_of(stream);
  }

  void begin_stream(std::int32_t stream) {
    has_had_stream_ = true;
    if (resets_ > most_resets) return;
    if (free_.empty()) {
      spawn_connection(owner(), [this](Session::Observer& observer) {
        auto lane = std::make_unique<Http2Lane>(static_cast<Carrier&>(*this), observer, clock(),
                                                settings().max_body_bytes);
        free_.push_back(lane.get());
        return lane;
      });
    }
    busy_.emplace(stream, free_.back()).first->second->begin(stream);
    free_.pop_back();
  }

  void end_stream(std::int32_t stream) {
    const auto ended = busy_.extract(stream);
    if (!ended) return;
    Http2Lane& lane = *ended.mapped();
    last_progress_ = clock().instant();
    if (!lane.has_ended_output()) ++resets_;
    if (!lane.end_stream()) return;
    free_.push_back(&lane);
    if (free_.size() > most_free_lanes) lane.close();
  }

  // Bodies leave without a word, so the count is made afresh whenever it seems too high.
  void add_body(Http2Lane& lane, std::string_view bytes) {
    const std::size_t most = 4 * settings().max_body_bytes + max_streams * small_body_bytes;
    lane.add_body(bytes);
    body_bytes_ += bytes.size();
    if (body_bytes_ <= most) return;
    body_bytes_ = 0;
    for (const auto& [stream, each] : busy_) body_bytes_ += each->body_bytes();
    if (body_bytes_ <= most) return;
    lane.refuse_body(error_response(
        {Errc::unavailable, "This connection is sending too many large bodies at once"}));
  }

  void submit_continue(std::int32_t stream) override {
    const nghttp2_nv status = field_of(":status", "100");
    nghttp2_submit_headers(session_.get(), NGHTTP2_FLAG_NONE, stream, nullptr, &status, 1, nullptr);
    flush_soon();
  }

  void submit_response(std::int32_t stream, const Response& response, bool has_body) override {
    const std::string status = std::to_string(response.status);
    std::vector<nghttp2_nv> fields{field_of(":status", status)};
    fields.reserve(12);
    response.headers.for_each([&](std::string_view name, std::string_view value) {
      fields.push_back(field_of(name, value));
    });
    const nghttp2_data_provider body{.read_callback = read_output};
    nghttp2_submit_response(session_.get(), stream, fields.data(), fields.size(),
                            has_body ? &body : nullptr);
    flush_soon();
  }

  void resume_output(std::int32_t stream) override {
    nghttp2_session_resume_data(session_.get(), stream);
    flush_soon();
  }

  void drop(Http2Lane& lane) override {
    std::erase(free_, &lane);
    if (busy_.erase(lane.stream()) == 0) return;
    nghttp2_submit_rst_stream(session_.get(), NGHTTP2_FLAG_NONE, lane.stream(),
                              lane.is_lingering() ? NGHTTP2_NO_ERROR : NGHTTP2_INTERNAL_ERROR);
    flush_soon();
  }

  std::string remote_address() const override { return socket_->remote_address(); }

  // nghttp2's callbacks.

  static Http2Peer& of(void* self) { return *static_cast<Http2Peer*>(self); }

  static int on_begin_headers(nghttp2_session*, const nghttp2_frame* frame, void* self) {
    if (frame->headers.cat == NGHTTP2_HCAT_REQUEST) of(self).begin_stream(frame->hd.stream_id);
    return 0;
  }

  static int on_header(nghttp2_session*, const nghttp2_frame* frame, const std::uint8_t* name,
                       std::size_t name_size, const std::uint8_t* value, std::size_t value_size,
                       std::uint8_t /*flags*/, void* self) {
    if (Http2Lane* lane = of(self).lane_of(frame->hd.stream_id)) {
      lane->add_header(text_of(name, name_size), text_of(value, value_size));
    }
    return 0;
  }

  static int on_data(nghttp2_session*, std::uint8_t /*flags*/, std::int32_t stream,
                     const std::uint8_t* bytes, std::size_t size, void* self) {
    if (Http2Lane* lane = of(self).stir(stream)) of(self).add_body(*lane, text_of(bytes, size));
    return 0;
  }

  static int on_frame_received(nghttp2_session*, const nghttp2_frame* frame, void* self) {
    if (frame->hd.type != NGHTTP2_HEADERS && frame->hd.type != NGHTTP2_DATA) return 0;
    if (Http2Lane* lane = of(self).stir(frame->hd.stream_id)) {
      lane->end_head();
      if ((frame->hd.flags & NGHTTP2_FLAG_END_STREAM) != 0) lane->end_request();
    }
    return 0;
  }

  static int on_frame_sent(nghttp2_session*, const nghttp2_frame* frame, void* self) {
    const bool ends = (frame->hd.type == NGHTTP2_HEADERS || frame->hd.type == NGHTTP2_DATA) &&
                      (frame->hd.flags & NGHTTP2_FLAG_END_STREAM) != 0;
    Http2Lane* lane = ends ? of(self).lane_of(frame->hd.stream_id) : nullptr;
    if (lane != nullptr && !lane->has_whole_request()) lane->linger();
    return 0;
  }

  // As when the headers of a reply are too large. Without a reset, the client would wait for ever.
  static int on_frame_not_sent(nghttp2_session* session, const nghttp2_frame* frame, int error,
                               void* /*self*/) {
    if (frame->hd.type != NGHTTP2_HEADERS || error != NGHTTP2_ERR_FRAME_SIZE_ERROR) return 0;
    log::warn("response broken off", {{"cause", "Its headers are too large for HTTP/2"}});
    return nghttp2_submit_rst_stream(session, NGHTTP2_FLAG_NONE, frame->hd.stream_id,
                                     NGHTTP2_INTERNAL_ERROR);
  }

  static int on_stream_closed(nghttp2_session*, std::int32_t stream, std::uint32_t /*error*/,
                              void* self) {
    of(self).end_stream(stream);
    return 0;
  }

  static ssize_t read_output(nghttp2_session*, std::int32_t stream, std::uint8_t* room,
                             std::size_t size, std::uint32_t* flags, nghttp2_data_source*,
                             void* self) {
    Http2Lane* lane = of(self).stir(stream);
    if (lane == nullptr) return NGHTTP2_ERR_TEMPORAL_CALLBACK_FAILURE;
    const std::size_t taken = lane->take_output({room, size});
    if (lane->has_ended_output()) *flags |= NGHTTP2_DATA_FLAG_EOF;
    if (taken == 0 && !lane->has_ended_output()) return NGHTTP2_ERR_DEFERRED;
    return static_cast<ssize_t>(taken);
  }

  static const nghttp2_session_callbacks* callbacks() {
    static const nghttp2_session_callbacks* const all = [] {
      nghttp2_session_callbacks* made = nullptr;
      if (nghttp2_session_callbacks_new(&made) != 0) throw std::bad_alloc();
      nghttp2_session_callbacks_set_on_begin_headers_callback(made, on_begin_headers);
      nghttp2_session_callbacks_set_on_header_callback(made, on_header);
      nghttp2_session_callbacks_set_on_data_chunk_recv_callback(made, on_data);
      nghttp2_session_callbacks_set_on_frame_recv_callback(made, on_frame_received);
      nghttp2_session_callbacks_set_on_frame_send_callback(made, on_frame_sent);
      nghttp2_session_callbacks_set_on_frame_not_send_callback(made, on_frame_not_sent);
      nghttp2_session_callbacks_set_on_stream_close_callback(made, on_stream_closed);
      return made;
    }();
    return all;
  }

  std::shared_ptr<Socket> socket_;
  std::optional<Outbox> outbox_;
  std::unique_ptr<nghttp2_session, decltype(&nghttp2_session_del)> session_{nullptr,
                                                                            nghttp2_session_del};
  std::map<std::int32_t, Http2Lane*> busy_;  // By stream.
  std::vector<Http2Lane*> free_;
  std::vector<std::int32_t> stirred_;  // Streams whose lanes may have news for their actors.
  bool flush_is_posted_ = false;

  std::size_t body_bytes_ = 0;  // At least what the lanes hold.
  std::optional<Clock::Instant> linger_until_;
  bool has_had_stream_ = false;
  Clock::Instant last_progress_;
  std::size_t resets_ = 0;
  Clock::Instant resets_forgiven_at_;
};

}  // namespace

void spawn_http2_peer(Connections& owner, std::shared_ptr<Socket> socket) {
  Peer::spawn_in<Http2Peer>(owner).start(std::move(socket));
}

}  // namespace owl::http
