#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "http/http2/lane.hpp"

struct nghttp2_session;

namespace owl::http {

// The frames of one HTTP/2 connection, through nghttp2. It hands what arrives to the streams'
// lanes, and takes their output. It does no I/O, and sends no flow-control credit for a stream
// until it is told to. Thread safety: the socket's loop only.
class Http2Framer {
 public:
  static constexpr std::uint32_t max_streams = 500;

  // Called from inside `receive` and `take_frames`, and must not call those.
  class Streams {
   public:
    virtual ~Streams() = default;
    virtual void begin_stream(std::int32_t stream) = 0;
    virtual void end_stream(std::int32_t stream) = 0;
    // Null if the stream has none.
    virtual Http2Lane* lane_of(std::int32_t stream) const = 0;
    // The stream's lane may have news for its actor.
    virtual void note_active(std::int32_t stream) = 0;
  };

  enum class Output : std::uint8_t { more, drained, failed };

  explicit Http2Framer(Streams& streams);

  // Returns false if the connection must be closed.
  bool receive(std::string_view input);
  // Appends frames until `out` has about `size` bytes.
  Output take_frames(std::string& out, std::size_t size);
  // Whether both sides have nothing more to say.
  bool is_finished() const;

  // These queue frames.
  void submit_continue(std::int32_t stream);
  void submit_response(std::int32_t stream, const Response& response, bool has_body);
  void resume_output(std::int32_t stream);
  void acknowledge(std::int32_t stream, std::size_t bytes);
  void widen_window(std::int32_t stream);
  void reset(std::int32_t stream, bool is_error);
  // GOAWAY: the streams that have begun may finish.
  void refuse_new_streams();
  // GOAWAY: nothing more is read.
  void terminate(bool for_abuse);

 private:
  std::unique_ptr<nghttp2_session, void (*)(nghttp2_session*)> session_;
};

}  // namespace owl::http
