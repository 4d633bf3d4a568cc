#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <span>

#include "http/connection/session.hpp"

namespace owl::http {

// One stream of an HTTP/2 connection at a time, as the session of one connection actor. So the same
// actor and routes serve both versions, and a lane that stalls holds up no other. After an ordinary
// exchange it takes another stream, and its actor keeps its lease.
// Thread safety: the socket's loop only.
class Http2Lane final : public Session {
 public:
  // The connection. It closes every lane before it goes. None of these calls back into a lane.
  class Carrier {
   public:
    virtual ~Carrier() = default;
    virtual void submit_continue(std::int32_t stream) = 0;
    virtual void submit_response(std::int32_t stream, const Response& response, bool has_body) = 0;
    // Lets the client send this many more bytes on the stream.
    virtual void acknowledge(std::int32_t stream, std::size_t bytes) = 0;
    // The stream's body has memory, so more of it may be on its way at a time.
    virtual void widen_window(std::int32_t stream) = 0;
    // There is more for `take_output`.
    virtual void resume_output(std::int32_t stream) = 0;
    // The lane has closed. Its stream, if it has one, is to be reset.
    virtual void drop(Http2Lane& lane) = 0;
    virtual std::string remote_address() const = 0;

    // The bytes of all its streams' bodies, sent and received. The streams share one link, so a
    // client's pace is judged by their sum.
    std::size_t moved = 0;
  };

  Http2Lane(Carrier& carrier, Observer& observer, const Clock& clock, std::size_t max_body_bytes)
      : carrier_(carrier), observer_(observer), clock_(clock), max_body_bytes_(max_body_bytes) {}

  // For the carrier. These only record events, and `proceed` later reports them to the observer.
  std::int32_t stream() const { return stream_; }
  void begin(std::int32_t stream);
  void add_header(std::string_view name, std::string_view value);
  void end_head();
  void add_body(std::string_view bytes);
  void end_request() { request_ended_ = true; }
  bool has_whole_request() const { return request_ended_; }
  std::size_t take_output(std::span<std::uint8_t> room);
  bool has_ended_output() const { return phase_ == Phase::flushing && unsent_ == 0; }
  // A refusal has gone out ahead of the body's end. A reset at once would make curl lose it.
  void linger();
  bool is_lingering() const { return is_lingering_; }
  void proceed();
  // Returns whether the lane can take another stream. If not, it has closed.
  bool end_stream();

  void start() override {}
  void accept_body(std::size_t max_bytes) override;
  void resume_body() override;
  void refuse_body(Response refusal) override;
  void respond(Response response) override;
  void send(std::span<const SharedBytes> body) override;
  void finish() override;
  std::size_t unsent() const override { return unsent_; }
  std::optional<Transfer> awaited_transfer() const override;
  std::string remote_address() const override { return carrier_.remote_address(); }
  // HTTP/2 has no Upgrade header.
  std::shared_ptr<Socket> hand_over() override { return nullptr; }
  void check_time(Clock::Instant now) override;
  void wind_down() override;
  void close() override;

 private:
  // In `admitting` and `answering`, the observer has the request.
  enum class Phase : std::uint8_t {
    free,
    head,
    unannounced,  // The head is complete, and the observer has not been told.
    admitting,
    paused,  // Until there is memory for more of the body.
    body,
    answering,
    flushing,
    closed
  };

  void allow(Clock::Instant::duration time) { deadline_ = clock_.instant() + time; }
  std::optional<std::size_t> declared_length() const;
  void limit_body(std::size_t bytes);
  void acknowledge_body();
  void pause_body();
  void queue(SharedBytes bytes);

  Carrier& carrier_;
  Observer& observer_;
  const Clock& clock_;
  std::size_t max_body_bytes_;
  Phase phase_ = Phase::free;
  bool is_reusable_ = true;
  Clock::Instant deadline_ = Clock::Instant::max();

  // Of the exchange in progress.
  std::int32_t stream_ = 0;
  Request request_;
  std::optional<Response> refusal_;
  std::size_t head_bytes_ = 0;
  std::size_t body_limit_ = 0;
  std::size_t body_room_ = 0;  // How much of the body may be read without asking for memory.
  std::size_t unacknowledged_ = 0;
  bool request_ended_ = false;
  std::deque<SharedBytes> output_;
  std::size_t offset_ = 0;  // Into the first piece of `output_`.
  std::size_t unsent_ = 0;
  bool has_drained_ = false;
  bool is_lingering_ = false;
};

}  // namespace owl::http
