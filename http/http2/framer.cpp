#include "http/http2/framer.hpp"

#include <new>
#include <vector>

#include <nghttp2/nghttp2.h>

#include "base/log/log.hpp"

namespace owl::http {
namespace {

// A stream starts with a window that fits a small body, and gets the wide one with its memory.
constexpr std::int32_t stream_window_bytes = small_body_bytes;
constexpr std::int32_t wide_stream_window_bytes = 256 << 10;
constexpr std::int32_t connection_window_bytes = 4 << 20;
// Frames pile up for a client that never reads, such as the refusals of its further streams.
constexpr std::size_t most_frames_waiting = 10 * std::size_t{Http2Framer::max_streams};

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

// nghttp2's callbacks.

Http2Framer::Streams& streams_of(void* streams) {
  return *static_cast<Http2Framer::Streams*>(streams);
}

Http2Lane* active_lane(void* streams, std::int32_t stream) {
  streams_of(streams).note_active(stream);
  return streams_of(streams).lane_of(stream);
}

int on_begin_headers(nghttp2_session*, const nghttp2_frame* frame, void* streams) {
  if (frame->headers.cat == NGHTTP2_HCAT_REQUEST)
    streams_of(streams).begin_stream(frame->hd.stream_id);
  return 0;
}

int on_header(nghttp2_session*, const nghttp2_frame* frame, const std::uint8_t* name,
              std::size_t name_size, const std::uint8_t* value, std::size_t value_size,
              std::uint8_t /*flags*/, void* streams) {
  if (Http2Lane* lane = streams_of(streams).lane_of(frame->hd.stream_id)) {
    lane->add_header(text_of(name, name_size), text_of(value, value_size));
  }
  return 0;
}

// Only a stream's own window ever holds a body back. If paused streams could use up the
// connection's window, the one that has memory could not finish.
int on_data(nghttp2_session* session, std::uint8_t /*flags*/, std::int32_t stream,
            const std::uint8_t* bytes, std::size_t size, void* streams) {
  if (Http2Lane* lane = active_lane(streams, stream)) lane->add_body(text_of(bytes, size));
  return nghttp2_session_consume_connection(session, size) == 0 ? 0 : NGHTTP2_ERR_CALLBACK_FAILURE;
}

int on_frame_received(nghttp2_session*, const nghttp2_frame* frame, void* streams) {
  if (frame->hd.type != NGHTTP2_HEADERS && frame->hd.type != NGHTTP2_DATA) return 0;
  if (Http2Lane* lane = active_lane(streams, frame->hd.stream_id)) {
    lane->end_head();
    if ((frame->hd.flags & NGHTTP2_FLAG_END_STREAM) != 0) lane->end_request();
  }
  return 0;
}

int on_frame_sent(nghttp2_session*, const nghttp2_frame* frame, void* streams) {
  const bool ends = (frame->hd.type == NGHTTP2_HEADERS || frame->hd.type == NGHTTP2_DATA) &&
                    (frame->hd.flags & NGHTTP2_FLAG_END_STREAM) != 0;
  Http2Lane* lane = ends ? streams_of(streams).lane_of(frame->hd.stream_id) : nullptr;
  if (lane != nullptr && !lane->has_whole_request()) lane->linger();
  return 0;
}

// As when the headers of a reply are too large. Without a reset, the client would wait for ever.
int on_frame_not_sent(nghttp2_session* session, const nghttp2_frame* frame, int error,
                      void* /*streams*/) {
  if (frame->hd.type != NGHTTP2_HEADERS || error != NGHTTP2_ERR_FRAME_SIZE_ERROR) return 0;
  log::warn("response broken off", {{"cause", "Its headers are too large for HTTP/2"}});
  return nghttp2_submit_rst_stream(session, NGHTTP2_FLAG_NONE, frame->hd.stream_id,
                                   NGHTTP2_INTERNAL_ERROR);
}

int on_stream_closed(nghttp2_session*, std::int32_t stream, std::uint32_t /*error*/,
                     void* streams) {
  streams_of(streams).end_stream(stream);
  return 0;
}

ssize_t read_output(nghttp2_session*, std::int32_t stream, std::uint8_t* room, std::size_t size,
                    std::uint32_t* flags, nghttp2_data_source*, void* streams) {
  Http2Lane* lane = active_lane(streams, stream);
  if (lane == nullptr) return NGHTTP2_ERR_TEMPORAL_CALLBACK_FAILURE;
  const std::size_t taken = lane->take_output({room, size});
  if (lane->has_ended_output()) *flags |= NGHTTP2_DATA_FLAG_EOF;
  if (taken == 0 && !lane->has_ended_output()) return NGHTTP2_ERR_DEFERRED;
  return static_cast<ssize_t>(taken);
}

const nghttp2_option* framer_options() {
  static const nghttp2_option* const all = [] {
    nghttp2_option* made = nullptr;
    if (nghttp2_option_new(&made) != 0) throw std::bad_alloc();
    nghttp2_option_set_no_auto_window_update(made, 1);
    return made;
  }();
  return all;
}

const nghttp2_session_callbacks* framer_callbacks() {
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

}  // namespace

Http2Framer::Http2Framer(Streams& streams) : session_(nullptr, nghttp2_session_del) {
  nghttp2_session* made = nullptr;
  if (nghttp2_session_server_new2(&made, framer_callbacks(), &streams, framer_options()) != 0)
    throw std::bad_alloc();
  session_.reset(made);
  const nghttp2_settings_entry limits[] = {
      {NGHTTP2_SETTINGS_MAX_CONCURRENT_STREAMS, max_streams},
      {NGHTTP2_SETTINGS_INITIAL_WINDOW_SIZE, stream_window_bytes}};
  nghttp2_submit_settings(made, NGHTTP2_FLAG_NONE, limits, std::size(limits));
  nghttp2_session_set_local_window_size(made, NGHTTP2_FLAG_NONE, 0, connection_window_bytes);
}

bool Http2Framer::receive(std::string_view input) {
  const auto* bytes = reinterpret_cast<const std::uint8_t*>(input.data());
  return nghttp2_session_mem_recv(session_.get(), bytes, input.size()) >= 0 &&
         nghttp2_session_get_outbound_queue_size(session_.get()) <= most_frames_waiting;
}

Http2Framer::Output Http2Framer::take_frames(std::string& out, std::size_t size) {
  while (out.size() < size) {
    const std::uint8_t* frame = nullptr;
    const ssize_t length = nghttp2_session_mem_send(session_.get(), &frame);
    if (length <= 0) return length == 0 ? Output::drained : Output::failed;
    out += text_of(frame, length);
  }
  return Output::more;
}

bool Http2Framer::is_finished() const {
  return nghttp2_session_want_read(session_.get()) == 0 &&
         nghttp2_session_want_write(session_.get()) == 0;
}

void Http2Framer::submit_continue(std::int32_t stream) {
  const nghttp2_nv status = field_of(":status", "100");
  nghttp2_submit_headers(session_.get(), NGHTTP2_FLAG_NONE, stream, nullptr, &status, 1, nullptr);
}

void Http2Framer::submit_response(std::int32_t stream, const Response& response, bool has_body) {
  const std::string status = std::to_string(response.status);
  std::vector<nghttp2_nv> fields;
  fields.reserve(12);
  fields.push_back(field_of(":status", status));
  response.headers.for_each([&](std::string_view name, std::string_view value) {
    fields.push_back(field_of(name, value));
  });
  const nghttp2_data_provider body{.read_callback = read_output};
  nghttp2_submit_response(session_.get(), stream, fields.data(), fields.size(),
                          has_body ? &body : nullptr);
}

void Http2Framer::resume_output(std::int32_t stream) {
  nghttp2_session_resume_data(session_.get(), stream);
}

void Http2Framer::acknowledge(std::int32_t stream, std::size_t bytes) {
  nghttp2_session_consume_stream(session_.get(), stream, bytes);
}

void Http2Framer::widen_window(std::int32_t stream) {
  nghttp2_session_set_local_window_size(session_.get(), NGHTTP2_FLAG_NONE, stream,
                                        wide_stream_window_bytes);
}

void Http2Framer::reset(std::int32_t stream, bool is_error) {
  nghttp2_submit_rst_stream(session_.get(), NGHTTP2_FLAG_NONE, stream,
                            is_error ? NGHTTP2_INTERNAL_ERROR : NGHTTP2_NO_ERROR);
}

void Http2Framer::refuse_new_streams() {
  nghttp2_submit_goaway(session_.get(), NGHTTP2_FLAG_NONE,
                        nghttp2_session_get_last_proc_stream_id(session_.get()), NGHTTP2_NO_ERROR,
                        nullptr, 0);
}

void Http2Framer::terminate(bool for_abuse) {
  nghttp2_session_terminate_session(session_.get(),
                                    for_abuse ? NGHTTP2_ENHANCE_YOUR_CALM : NGHTTP2_NO_ERROR);
}

}  // namespace owl::http
