#include "http/connection/event_stream.hpp"

#include <array>

#include "base/log/log.hpp"
#include "http/routes/v1/replies.hpp"

namespace owl::http {
namespace {

constexpr std::chrono::seconds comment_period{15};

}  // namespace

EventStream::EventStream(ConnectionActor& actor, RequestPipeline& pipeline, Session& session,
                         ReplyWriter& writer, streams::View view)
    : actor_(actor),
      pipeline_(pipeline),
      session_(session),
      writer_(writer),
      view_(std::move(view)),
      backlog_(actor.home().metrics().buffered_bytes) {}

void EventStream::open(streams::SubscribeRequest wanted,
                       std::function<void(const Error&)> refused) {
  actor_.ask<Result<streams::Opening>>(
      actor_.services().publisher,
      actors::Watch{std::move(wanted), actor_.self(), pipeline_.authenticator().lease()->user()},
      [this, refused = std::move(refused)](Result<streams::Opening>& opening) {
        if (opening) {
          start(*opening);
        } else {
          refused(opening.error());
        }
      });
}

void EventStream::unsubscribe() {
  actor_.send(actor_.services().publisher, actors::Unwatch{std::move(view_), actor_.self()});
}

void EventStream::start(streams::Opening& opening) {
  Response head = routes::subscribed(opening.revision, opening.events);
  if (!opening.may_be_refused) {
    send_head(std::move(head));
    return;
  }
  // A failure can be a status only if the head has not gone out.
  pipeline_.pull(opening.events, [this, head](Result<Source::Slice>& first) mutable {
    if (!first) {
      session_.wind_down();  // The actor is a watcher until it ends, so it takes no more requests.
      writer_.respond(error_response(first.error()));
      return;
    }
    head.body = std::move(first->bytes);
    if (first->last) head.rest.reset();
    send_head(std::move(head));
  });
}

void EventStream::send_head(Response head) {
  is_open_ = true;
  next_comment_ = actor_.clock().instant() + comment_period;
  writer_.respond(std::move(head));
  if (actor_.server_is_stopping()) actor_.wind_down();
}

void EventStream::dismiss(const Error& cause) {
  backlog_.add({share(streams::closing_comment(cause.message))});
  is_dismissed_ = true;
}

void EventStream::pump() {
  if (!is_open()) return;
  if (!pipeline_.authenticator().is_valid()) {
    session_.finish();
    return;
  }
  if (writer_.has_slices_left()) {
    writer_.pump();
  } else if (!is_reopening_) {
    // Live events are shared among subscribers, and the backlog has a limit of its own.
    if (session_.unsent() == 0 && !std::exchange(is_live_, true)) pipeline_.memory().release();
    backlog_.send_to(session_);
    if (stop_ && backlog_.empty()) reopen();
    if (is_dismissed_ && backlog_.empty()) session_.finish();
  }
  if (is_open() && !backlog_.keeps_up(session_)) drop_subscriber();
}

void EventStream::keep_alive(Clock::Instant now) {
  if (!is_open() || now < next_comment_) return;
  next_comment_ = now + comment_period;
  if (session_.unsent() == 0)
    session_.send(std::array{share(std::string(streams::keep_alive_comment))});
}

void EventStream::reopen() {
  is_reopening_ = true;
  is_live_ = false;
  Authenticator& caller = pipeline_.authenticator();
  streams::View renewed = view_.under(caller.permit_of(caller.lease()->user()));
  streams::View outdated = std::exchange(view_, std::move(renewed));
  actor_.ask<Result<streams::Opening>>(
      actor_.services().publisher,
      actors::Rewatch{std::move(outdated), view_, *std::exchange(stop_, {}), actor_.self(),
                      caller.lease()->user()},
      [this](Result<streams::Opening>& opening) {
        if (!opening) {
          session_.close();
          return;
        }
        is_reopening_ = false;
        writer_.continue_with(std::move(opening->events));
      });
}

void EventStream::drop_subscriber() {
  ++actor_.home().metrics().dropped;
  log::warn("slow subscriber dropped", {{"path", view_.anchor().to_string()},
                                        {"user", pipeline_.authenticator().lease()->user()}});
  session_.close();
}

}  // namespace owl::http
