#include "http/connection/http_connection.hpp"

#include "http/connection/event_stream.hpp"
#include "http/connection/reply_writer.hpp"
#include "http/connection/request_pipeline.hpp"
#include "http/http2/connection.hpp"

namespace owl::http {
namespace {

// Joins the parts that serve HTTP. The session reads each request, the pipeline answers it, and the
// writer sends the response. A subscription adds an event stream.
class HttpConnection final : public ConnectionActor,
                             private Session::Observer,
                             private RequestPipeline::Client {
 public:
  using ConnectionActor::ConnectionActor;

  void start(const MakeSession& make_session) {
    session_ = make_session(*this);
    writer_.emplace(pipeline_, *session_);
    session_->start();
  }

  void check_time(Clock::Instant now) override {
    session_->check_time(now);
    if (is_closed()) return;
    pipeline_.retry_pull();
    const bool is_live = stream_ && stream_->is_live();
    pipeline_.memory().check_pace(is_live ? std::nullopt : session_->awaited_transfer(), now);
    if (!stream_) return;
    stream_->keep_alive(now);
    stream_->pump();
  }

  void wind_down() override {
    session_->wind_down();
    if (stream_ && stream_->is_open()) session_->finish();
  }

  void close() override { session_->close(); }

 private:
  // From the session.

  void on_head(Request& request) override {
    pipeline_.admit(request, [this](std::size_t max_bytes) { session_->accept_body(max_bytes); });
  }

  void on_large_body(std::size_t bytes) override {
    if (pipeline_.memory().is_queue_full()) {
      session_->refuse_body(
          error_response({Errc::unavailable,
                          "Too many of your large requests are waiting for memory; try again"}));
      return;
    }
    pipeline_.reserve_for_reading(bytes, [this] { session_->resume_body(); });
  }

  void on_request(Request& request) override { pipeline_.run(request); }

  void on_refused(Request& request, Response refusal) override {
    pipeline_.answer_with(request, std::move(refusal));
  }

  void on_drained() override {
    // A slow reader would otherwise go on getting what the rules no longer allow.
    if (writer_->has_slices_left() && pipeline_.authenticator().has_outdated_rules()) close();
    pump();
  }

  void on_sent() override { pipeline_.end_exchange(); }

  void on_http2() override { spawn_http2_connection(owner(), session_->hand_over()); }

  void on_closed() override {
    note_closed();
    pipeline_.cancel();
  }

  // From the pipeline.

  void respond(Response response) override { writer_->respond(std::move(response)); }

  void subscribe(const streams::SubscribeRequest& wanted) override {
    stream_ = std::make_unique<EventStream>(*this, pipeline_, *session_, *writer_);
    stream_->open(wanted, [this](const Error& cause) {
      stream_.reset();
      respond(error_response(cause));
    });
  }

  void upgrade(routes::Upgrade upgrade, const Request& request) override {
    upgrade.take_over(owner(), session_->hand_over(), request);
  }

  std::string remote_address() const override { return session_->remote_address(); }

  // From the mailbox.

  void on_frames(const streams::Frames& frames) override {
    if (stream_) stream_->add(frames);
  }

  void on_break(const streams::Break& stop) override {
    if (stream_) stream_->interrupt(stop);
  }

  void on_dismiss(const Error& cause) override {
    if (stream_) stream_->dismiss(cause);
  }

  void after_burst() override { pump(); }

  void release_resources() override {
    if (stream_) stream_->unsubscribe();
    stream_.reset();
    writer_.reset();
    session_.reset();
  }

  void pump() {
    if (is_closed()) return;
    if (stream_) {
      stream_->pump();
    } else {
      writer_->pump();
    }
  }

  std::unique_ptr<Session> session_;
  RequestPipeline pipeline_{*this, *this};
  std::optional<ReplyWriter> writer_;  // Set together with the session.
  std::unique_ptr<EventStream> stream_;
};

}  // namespace

void spawn_http_connection(Connections& owner, const MakeSession& make_session) {
  ConnectionActor::spawn_in<HttpConnection>(owner).start(make_session);
}

}  // namespace owl::http
