#include "http/connection/event_stream.hpp"

#include <array>

#include "base/log/log.hpp"
#include "http/routes/v1/replies.hpp"

namespace owl::http {
namespace {

constexpr std::chrono::seconds comment_period{15};

}  // namespace

EventStream::EventStream(ConnectionActor& actor, RequestPipeline& pipeline, Session& session,
                         ReplyWriter& writer)
    : actor_(actor),
      pipeline_(pipeline),
      session_(session),
      writer_(writer),
      backlog_(actor.home().metrics().buffered_bytes) {}

// The rules may have to look documents up on disk, so the resolver applies them.
template <class Request, class Authorize, class Then>
void EventStream::authorize(Request request, Authorize work, Then then) {
  const auto shared = std::make_shared<Request>(std::move(request));
  const auto task = [shared,
                     work = std::move(work)](const ops::Context& context) -> ops::Provisional {
    const Status done = work(*shared, context);
    return {done ? Result<ops::Outcome>() : done.error()};
  };
  const RequestContextRef& payer = pipeline_.payer();
  actor_.resolve(actors::Perform{task, payer}, payer,
                 [shared, then = std::move(then)](const actors::Answer& answer) {
                   then(answer ? Result<Request>(std::move(*shared)) : answer.error());
                 });
}

void EventStream::open(streams::SubscribeRequest wanted,
                       std::function<void(const Error&)> refused) {
  Result<shares::Share::StreamSlot> slot = pipeline_.take_stream_slot();
  if (!slot) {
    refused(slot.error());
    return;
  }
  slot_ = std::move(*slot);
  authorize(
      std::move(wanted),
      [caller = pipeline_.authenticator().authorizer()](auto& request,
                                                        const ops::Context& context) {
        return streams::authorize(request, *caller, context.store, context.indexes);
      },
      [this, refused = std::move(refused)](Result<streams::SubscribeRequest> authorized) {
        if (authorized) {
          watch(std::move(*authorized), refused);
        } else {
          refused(authorized.error());
        }
      });
}

void EventStream::watch(streams::SubscribeRequest wanted,
                        std::function<void(const Error&)> refused) {
  watched_ = wanted.watched;
  actor_.ask<Result<streams::Opening>>(
      actor_.services().publisher,
      actors::Watch{std::move(wanted), actor_.self(), pipeline_.payer()->user()},
      [this, refused = std::move(refused)](Result<streams::Opening>& opening) {
        if (opening) {
          take_opening(*opening);
        } else {
          refused(opening.error());
        }
      });
}

void EventStream::unsubscribe() {
  if (watched_)
    actor_.send(actor_.services().publisher, actors::Unwatch{watched_->view, actor_.self()});
}

void EventStream::take_opening(streams::Opening& opening) {
  if (opening.stop) stop_ = std::move(opening.stop);
  opening_ = std::move(opening);
  start_when_ready();
}

void EventStream::start_when_ready() {
  const bool lacks_rows = opening_->awaited_rows && !rows_;
  if (lacks_rows && !dismissal_) return;
  const streams::Opening opening = *std::exchange(opening_, std::nullopt);
  if (opening.awaited_rows) *opening.awaited_rows = std::move(rows_);
  if (std::exchange(is_reopening_, false)) {
    if (!lacks_rows) writer_.continue_with(opening.events);
  } else if (lacks_rows) {
    refuse(*dismissal_);
  } else {
    start(opening);
  }
}

void EventStream::refuse(const Error& cause) {
  session_.wind_down();  // The actor is a watcher until it ends, so it takes no more requests.
  writer_.respond(error_response(cause));
}

void EventStream::start(const streams::Opening& opening) {
  Response head = routes::subscribed(opening.revision, opening.events);
  if (!opening.may_be_refused) {
    send_head(std::move(head));
    return;
  }
  // A failure can be a status only if the head has not gone out.
  pipeline_.pull(opening.events, [this, head](Result<Source::Slice>& first) mutable {
    if (!first) {
      refuse(first.error());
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

void EventStream::add(const streams::Frames& frames) {
  if (frames.rows) {
    rows_ = frames.rows;
  } else {
    backlog_.add(frames);
  }
}

void EventStream::dismiss(const Error& cause) {
  backlog_.add({share(streams::closing_comment(cause.message))});
  dismissal_ = cause;
}

void EventStream::pump() {
  if (opening_) start_when_ready();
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
    if (dismissal_ && backlog_.empty()) session_.finish();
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
  authorize(
      streams::ResubscribeRequest{*watched_, *std::exchange(stop_, {}),
                                  pipeline_.authenticator().authorizer()},
      [](auto& request, const ops::Context& context) {
        return streams::authorize(request, context.store, context.indexes);
      },
      [this](Result<streams::ResubscribeRequest> authorized) {
        if (authorized) {
          rewatch(std::move(*authorized));
        } else {
          dismiss(authorized.error());
          is_reopening_ = false;
          pump();
        }
      });
}

void EventStream::rewatch(streams::ResubscribeRequest wanted) {
  watched_ = wanted.watched;
  actor_.ask<Result<streams::Opening>>(
      actor_.services().publisher,
      actors::Rewatch{std::move(wanted), actor_.self(), pipeline_.payer()->user()},
      [this](Result<streams::Opening>& opening) {
        if (opening) {
          take_opening(*opening);
        } else {
          session_.close();
        }
      });
}

void EventStream::drop_subscriber() {
  ++actor_.home().metrics().dropped;
  log::warn("slow subscriber dropped", {{"path", watched_->view.anchor().to_string()},
                                        {"user", pipeline_.authenticator().lease()->user()}});
  session_.close();
}

}  // namespace owl::http
