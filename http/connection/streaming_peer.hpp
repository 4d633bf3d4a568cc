#pragma once

#include <optional>

#include "http/connection/event_backlog.hpp"
#include "http/connection/peer.hpp"

namespace owl::http {

// The half of a connection that sends long responses, streams among them, at the pace of the
// socket. The other half reads requests and decides what to answer.
class StreamingPeer : public Peer, protected Session::Observer {
 public:
  using Peer::Peer;

  void start(const MakeSession& make_session);
  void check_time(Clock::Instant now) final;
  void wind_down() final;
  void close() final { session_->close(); }

 protected:
  Session& session() const { return *session_; }
  // The last one is kept, since a connection nearly always has one user.
  const rules::Permit& permit_of(const std::string& user);

  // Ends in a call of `respond`.
  void subscribe(streams::SubscribeRequest wanted);
  virtual void respond(Response response) = 0;
  // Sends all of a response that has its last form.
  void transmit(Response&& response, bool head_only);

 private:
  struct Stream {
    Stream(streams::View watched, actors::Metrics& metrics)
        : view(std::move(watched)), backlog(metrics.buffered_bytes) {}

    streams::View view;
    EventBacklog backlog;
    std::optional<streams::Break> stop;  // Until what came before it has been sent.
    bool opened = false;
    bool reopening = false;
    Clock::Instant next_comment;
  };

  void on_frames(const streams::Frames& frames) final;
  void on_break(const streams::Break& stop) final;
  void on_drained() final;
  void after_burst() final { pump(); }
  void on_long_work() final { session_->watch_for_departure(); }
  void on_closed() final { note_closed(); }
  void let_go() final;

  bool is_streaming() const { return !is_closed() && stream_ && stream_->opened; }
  void open_stream(Result<streams::Opening>& opening);
  void start_stream(Response head);
  void reopen_stream();
  void drop_subscriber();

  void pump();
  void send_slice(Result<Source::Slice>& slice);
  void send_bytes(std::string bytes);

  std::unique_ptr<Session> session_;
  SourceRef source_;  // What remains of a long response, or of a stream's opening.
  bool pulling_ = false;
  rules::Permit permit_;
  std::uint64_t rule_loads_ = 0;  // When that was made.
  std::unique_ptr<Stream> stream_;
};

}  // namespace owl::http
