#pragma once

#include <optional>

#include "http/connection/event_backlog.hpp"
#include "http/connection/reply_writer.hpp"

namespace owl::http {

// A subscription, served as server-sent events: first its opening, then the live events. It is the
// last response of its connection.
class EventStream {
 public:
  EventStream(ConnectionActor& actor, RequestPipeline& pipeline, Session& session,
              ReplyWriter& writer);

  // Answers the request, or calls `refused` if the subscription could not be made. `refused` may
  // destroy the stream.
  void open(streams::SubscribeRequest wanted, std::function<void(const Error&)> refused);
  void unsubscribe();

  void add(const streams::Frames& frames);
  // The user's rights may have changed. The stream is opened again once its earlier events have
  // been sent.
  void interrupt(const streams::Break& stop) { stop_ = stop; }
  // The view cannot go on. The stream ends after its earlier events, with a comment that says why.
  void dismiss(const Error& cause);

  // Sends what the socket is ready for. It ends the stream if the token has ended, or if the
  // subscriber is too far behind.
  void pump();
  void keep_alive(Clock::Instant now);

  bool is_open() const { return is_open_ && !actor_.is_closed(); }
  // Whether the opening has been sent, so that only live events remain.
  bool is_live() const { return is_live_; }

 private:
  template <class Request, class Authorize, class Then>
  void authorize(Request request, Authorize work, Then then);
  void watch(streams::SubscribeRequest wanted, std::function<void(const Error&)> refused);
  void rewatch(streams::ResubscribeRequest wanted);
  void take_opening(streams::Opening& opening);
  void start_when_ready();
  void start(const streams::Opening& opening);
  void refuse(const Error& cause);
  void send_head(Response head);
  void reopen();
  void drop_subscriber();

  ConnectionActor& actor_;
  RequestPipeline& pipeline_;
  Session& session_;
  ReplyWriter& writer_;
  shares::Share::StreamSlot slot_;
  std::optional<streams::AuthorizedView> watched_;  // Set once the publisher has been asked.
  // An aggregate's opening waits for its rows. The two come from different actors, in any order.
  std::optional<streams::Opening> opening_;
  streams::AggregateRowsRef rows_;
  EventBacklog backlog_;
  std::optional<streams::Break> stop_;
  std::optional<Error> dismissal_;
  Clock::Instant next_comment_;
  bool is_open_ = false;
  bool is_live_ = false;
  bool is_reopening_ = false;
};

}  // namespace owl::http
