#include "http/connection/session.hpp"

#include <array>

#include <fmt/core.h>

#include "base/decimal.hpp"
#include "base/text.hpp"
#include "http/http1/request_parser.hpp"
#include "http/transport/outbox.hpp"

namespace owl::http {
namespace {

constexpr std::size_t largest_copied_body = 16 << 10;

constexpr std::string_view http2_preface = "PRI * HTTP/2.0";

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
    const bool fits =
        !parser_->may_exceed(max_bytes) || !parser_->request().headers.find("Content-Length");
    if (fits && expects_continue()) wrote(outbox_.send("HTTP/1.1 100 Continue\r\n\r\n"));
    read_requests();
  }

  void respond(Response response) override {
    if (phase_ != Phase::answering) return;
    length_ = response.length;
    // HTTP/1.0 has no chunks: a body of unknown length ends with the connection.
    if (length_ == Length::endless || (length_ == Length::sliced && http_1_0_)) keep_alive_ = false;

    thread_local std::string bytes;
    bytes.clear();
    append_head(bytes, response);
    if (length_ != Length::whole) {
      if (wrote(outbox_.send(bytes))) begin_open_body(std::move(response.body));
      return;
    }
    if (head_only_) response.body.clear();
    const bool sent = response.body.size() <= largest_copied_body
                          ? outbox_.send(bytes += response.body)
                          : outbox_.send(bytes, std::array{share(std::move(response.body))});
    if (wrote(sent)) end_response();
  }

  void send(std::span<const SharedBytes> body) override {
    std::size_t size = 0;
    for (const SharedBytes& bytes : body) size += bytes->size();
    if (phase_ != Phase::answering || head_only_ || size == 0) return;
    wrote(http_1_0_ ? outbox_.send({}, body)
                    : outbox_.send(fmt::format("{:x}\r\n", size), body, "\r\n"));
  }

  void finish() override {
    if (phase_ != Phase::answering) return;
    if (http_1_0_ || head_only_ || wrote(outbox_.send("0\r\n\r\n"))) end_response();
  }

  void watch_for_departure() override {
    if (phase_ == Phase::answering && socket_->input().empty()) socket_->read_more();
  }

  std::size_t unsent() const override { return outbox_.unsent(); }

  std::string remote_address() const override { return socket_->remote_address(); }

  std::shared_ptr<Socket> hand_over() override {
    phase_ = Phase::closed;
    observer_.on_closed();
    return socket_;
  }

  void check_time(Clock::Instant now) override {
    if (now >= deadline_) close();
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
  enum class Phase : std::uint8_t { idle, head, body, answering, flushing, lingering, closed };

  bool is_reading() const { return phase_ <= Phase::body; }
  void allow(Clock::Instant::duration time) { deadline_ = clock_.instant() + time; }

  void on_input() override {
    if (is_reading()) {
      read_requests();
    } else if (phase_ == Phase::lingering || length_ == Length::endless) {
      discard_input();
    }
  }

  // Nothing is read while a quick response is owed, so a client may half-close and still get it.
  void on_input_end() override { close(); }

  void on_writable() override {
    const std::size_t before = outbox_.unsent();
    if (!outbox_.flush()) {
      close();
    } else if (outbox_.unsent() > 0) {
      if (outbox_.unsent() < before) allow(stall_time_limit);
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
    }
    const auto [state, consumed] = parser_->feed(socket_->input());
    socket_->consume(consumed);
    switch (state) {
      case RequestParser::State::in_head:
        if (std::exchange(phase_, Phase::head) == Phase::idle) allow(head_time_limit);
        return false;
      case RequestParser::State::in_body:
        allow(stall_time_limit);
        if (std::exchange(phase_, Phase::body) == Phase::body) return false;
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

  bool expects_continue() const {
    const std::string_view expectation = parser_->request().headers.find("Expect").value_or("");
    return !parser_->is_http_1_0() && equals_ignoring_case(expectation, "100-continue");
  }

  void begin_exchange(bool keep_alive) {
    phase_ = Phase::answering;
    deadline_ = no_deadline;
    keep_alive_ = keep_alive && !winding_down_;
    http_1_0_ = parser_->is_http_1_0();
    head_only_ = parser_->request().is_head();
  }

  void append_head(std::string& out, const Response& response) const {
    out += "HTTP/1.1 ";
    append_decimal(out, response.status);
    out.append(" ").append(reason_of(response.status)).append("\r\n");
    out.append("Date: ").append(date_text(clock_.now())).append("\r\n");
    out += response.headers.lines();
    if (response.length != Length::whole) {
      if (!http_1_0_) out += "Transfer-Encoding: chunked\r\n";
    } else if (response.status != 204 && response.status != 304) {
      out += "Content-Length: ";
      append_decimal(out, response.body.size());
      out += "\r\n";
    }
    if (!keep_alive_) {
      out += "Connection: close\r\n";
    } else if (http_1_0_) {
      out += "Connection: keep-alive\r\n";
    }
    out += "\r\n";
  }

  void begin_open_body(std::string first) {
    parser_.reset();
    // Only by reading can a quiet stream learn that its client has left.
    if (length_ == Length::endless) discard_input();
    send(std::array{share(std::move(first))});
  }

  void discard_input() {
    socket_->consume(socket_->input().size());
    socket_->read_more();
  }

  // Follows every write. Returns whether the session is still open.
  bool wrote(bool succeeded) {
    if (!succeeded) close();
    if (outbox_.unsent() > 0 && deadline_ == no_deadline) allow(stall_time_limit);
    return succeeded;
  }

  void end_response() {
    phase_ = Phase::flushing;
    // A subscriber that has fallen behind is not waited for.
    if (length_ == Length::endless) {
      close();
    } else if (outbox_.unsent() == 0) {
      next_exchange();
    }
  }

  void next_exchange() {
    parser_.reset();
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
  Outbox outbox_{*socket_};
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
  Length length_ = Length::whole;
  bool keep_alive_ = false;
  bool http_1_0_ = false;
  bool head_only_ = false;
};

}  // namespace

std::unique_ptr<Session> make_http1_session(std::shared_ptr<Socket> socket,
                                            Session::Observer& observer, const Clock& clock,
                                            std::size_t max_body_bytes) {
  return std::make_unique<Http1Session>(std::move(socket), observer, clock, max_body_bytes);
}

}  // namespace owl::http
