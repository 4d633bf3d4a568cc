#include "http/http1/session.hpp"

#include "base/text.hpp"
#include "http/http1/request_parser.hpp"
#include "http/http1/response_writer.hpp"

namespace owl::http {
namespace {

constexpr std::string_view http2_preface = "PRI * HTTP/2.0";

// The state of one HTTP/1 socket: which part of an exchange it is in, and for how long it may be.
class Http1Session final : public Session, private Socket::Observer {
 public:
  Http1Session(std::shared_ptr<Socket> socket, Session::Observer& observer, const Clock& clock,
               std::size_t max_body_bytes)
      : socket_(std::move(socket)),
        observer_(observer),
        clock_(clock),
        max_body_bytes_(max_body_bytes) {}

  void start() override {
    socket_->observe(*this);
    allow(head_time_limit);
    socket_->read_more();
  }

  void accept_body(std::size_t max_bytes) override {
    if (phase_ != Phase::answering) return;
    phase_ = Phase::body;
    parser_->limit_body(max_bytes);
    body_limit_ = std::min(max_bytes, max_body_bytes_);
    const bool fits =
        !parser_->may_exceed(max_bytes) || !parser_->request().headers.find("Content-Length");
    if (fits && expects_continue()) wrote(writer_.send_continue());
    read_requests();
  }

  void resume_body() override {
    if (phase_ != Phase::paused) return;
    phase_ = Phase::body;
    parser_->request().body.reserve(body_room_);
    read_requests();
  }

  void refuse_body(Response refusal) override {
    if (phase_ != Phase::paused) return;
    begin_exchange(false);
    observer_.on_refused(parser_->request(), std::move(refusal));
  }

  void respond(Response response) override {
    if (phase_ != Phase::answering) return;
    length_ = response.length;
    // HTTP/1.0 has no chunks: a body of unknown length ends with the connection.
    if (length_ == Length::endless || (length_ == Length::sliced && writer_.is_http_1_0()))
      keep_alive_ = false;
    if (!wrote(writer_.send_response(std::move(response), keep_alive_, clock_.now()))) return;
    if (length_ == Length::whole) {
      end_response();
      return;
    }
    parser_.reset();
    // Only by reading can a quiet stream learn that its client has left.
    if (length_ == Length::endless) discard_input();
  }

  void send(std::span<const SharedBytes> body) override {
    if (phase_ == Phase::answering) wrote(writer_.send_more(body));
  }

  void finish() override {
    if (phase_ == Phase::answering && wrote(writer_.send_end())) end_response();
  }

  std::size_t unsent() const override { return writer_.outbox().unsent(); }

  std::optional<Transfer> awaited_transfer() const override {
    if (phase_ == Phase::body) {
      const std::size_t received = parser_->request().body.size();
      return Transfer{received, writer_.outbox().sent() + received};
    }
    if (unsent() == 0) return std::nullopt;
    return Transfer{unsent(), writer_.outbox().sent()};
  }

  std::string remote_address() const override { return socket_->remote_address(); }

  std::shared_ptr<Socket> hand_over() override {
    phase_ = Phase::closed;
    observer_.on_closed();
    return socket_;
  }

  void check_time(Clock::Instant now) override {
    const bool client_waits =
        phase_ == Phase::paused || (phase_ == Phase::answering && length_ != Length::endless);
    if (now >= deadline_ || (client_waits && writer_.has_client_left())) close();
  }

  void wind_down() override {
    winding_down_ = true;
    keep_alive_ = false;
    if (phase_ == Phase::idle) close();
  }

  void close() override {
    if (std::exchange(phase_, Phase::closed) == Phase::closed) return;
    socket_->close();
    observer_.on_closed();
  }

 private:
  // A body is `paused` until there is memory for more of it.
  enum class Phase : std::uint8_t {
    idle,
    head,
    body,
    paused,
    answering,
    flushing,
    lingering,
    closed
  };

  bool is_reading() const { return phase_ <= Phase::body; }
  void allow(Clock::Instant::duration time) { deadline_ = clock_.instant() + time; }

  void on_input() override {
    if (is_reading()) {
      read_requests();
    } else if (phase_ == Phase::lingering || length_ == Length::endless) {
      discard_input();
    }
  }

  // Nothing is read while a response is owed, so a client may half-close and still get it.
  void on_input_end() override { close(); }

  void on_writable() override {
    const std::size_t before = unsent();
    if (!writer_.outbox().flush()) {
      close();
    } else if (unsent() > 0) {
      if (unsent() < before) allow(stall_time_limit);
    } else if (phase_ == Phase::flushing) {
      next_exchange();
    } else if (phase_ == Phase::answering) {
      deadline_ = no_deadline;
      observer_.on_drained();
    }
  }

  // A response may be complete before `on_request` returns; the loop then takes the next request.
  void read_requests() {
    if (std::exchange(reading_requests_, true)) return;
    while (is_reading() && read_request()) {
    }
    reading_requests_ = false;
    if (is_reading()) socket_->read_more();
  }

  // Returns false if it needs more input.
  bool read_request() {
    if (phase_ == Phase::idle) {
      socket_->consume(
          std::min(socket_->input().find_first_not_of("\r\n"), socket_->input().size()));
      if (socket_->input().empty()) return false;
      if (is_new_ && http2_preface.starts_with(socket_->input().substr(0, http2_preface.size()))) {
        if (socket_->input().size() >= http2_preface.size()) observer_.on_http2();
        return false;
      }
      is_new_ = false;
      parser_ = RequestParser::make(max_body_bytes_);
      body_room_ = small_body_bytes;
    }
    const auto [state, consumed] = parser_->feed(socket_->input());
    socket_->consume(consumed);
    switch (state) {
      case RequestParser::State::in_head:
        if (std::exchange(phase_, Phase::head) == Phase::idle) allow(head_time_limit);
        return false;
      case RequestParser::State::in_body:
        allow(stall_time_limit);
        if (std::exchange(phase_, Phase::body) == Phase::body) {
          if (parser_->request().body.size() > body_room_) pause_body();
          return false;
        }
        if (!expects_continue() && !parser_->may_exceed(small_body_bytes)) return false;
        begin_exchange(false);  // A refusal would leave the body unread.
        observer_.on_head(parser_->request());
        return true;
      case RequestParser::State::complete:
        begin_exchange(parser_->wants_keep_alive());
        observer_.on_request(parser_->request());
        return true;
      case RequestParser::State::refused:
        begin_exchange(false);
        observer_.on_refused(parser_->request(), std::move(parser_->refusal()));
        return true;
      case RequestParser::State::not_http:
        close();
    }
    return true;
  }

  void pause_body() {
    phase_ = Phase::paused;
    deadline_ = no_deadline;
    body_room_ = next_body_room(body_room_, parser_->declared_length(), body_limit_);
    observer_.on_large_body(body_room_);
  }

  bool expects_continue() const {
    const std::string_view expectation = parser_->request().headers.find("Expect").value_or("");
    return !parser_->is_http_1_0() && equals_ignoring_case(expectation, "100-continue");
  }

  void begin_exchange(bool keep_alive) {
    phase_ = Phase::answering;
    deadline_ = no_deadline;
    keep_alive_ = keep_alive && !winding_down_;
    writer_.begin(parser_->is_http_1_0(), parser_->request().is_head());
  }

  void discard_input() {
    socket_->consume(socket_->input().size());
    socket_->read_more();
  }

  // Follows every write. Returns whether the session is still open.
  bool wrote(bool succeeded) {
    if (!succeeded) close();
    if (unsent() > 0 && deadline_ == no_deadline) allow(stall_time_limit);
    return succeeded;
  }

  void end_response() {
    phase_ = Phase::flushing;
    // A subscriber that has fallen behind is not waited for.
    if (length_ == Length::endless) {
      close();
    } else if (unsent() == 0) {
      next_exchange();
    }
  }

  void next_exchange() {
    parser_.reset();
    observer_.on_sent();
    if (keep_alive_) {
      phase_ = Phase::idle;
      allow(stall_time_limit);
      read_requests();
      return;
    }
    phase_ = Phase::lingering;
    allow(linger_time_limit);
    socket_->end_output();
    discard_input();
  }

  static constexpr Clock::Instant no_deadline = Clock::Instant::max();

  std::shared_ptr<Socket> socket_;
  ResponseWriter writer_{*socket_};
  Session::Observer& observer_;
  const Clock& clock_;
  std::size_t max_body_bytes_;
  std::unique_ptr<RequestParser> parser_;
  Clock::Instant deadline_ = no_deadline;
  Phase phase_ = Phase::idle;
  bool is_new_ = true;
  bool winding_down_ = false;
  bool reading_requests_ = false;

  // Of the exchange in progress.
  std::size_t body_limit_ = 0;
  std::size_t body_room_ = 0;  // How much of the body may be read without asking for memory.
  Length length_ = Length::whole;
  bool keep_alive_ = false;
};

}  // namespace

std::unique_ptr<Session> make_http1_session(std::shared_ptr<Socket> socket,
                                            Session::Observer& observer, const Clock& clock,
                                            std::size_t max_body_bytes) {
  return std::make_unique<Http1Session>(std::move(socket), observer, clock, max_body_bytes);
}

}  // namespace owl::http
