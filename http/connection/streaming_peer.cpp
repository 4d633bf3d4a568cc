#include "http/connection/streaming_peer.hpp"

#include <array>

#include "base/log/log.hpp"
#include "http/routes/v1/replies.hpp"

namespace owl::http {
namespace {

constexpr std::chrono::seconds comment_period{15};

}  // namespace

void StreamingPeer::start(const MakeSession& make_session) {
  session_ = make_session(*this);
  session_->start();
}

void StreamingPeer::check_time(Clock::Instant now) {
  session_->check_time(now);
  if (!is_streaming()) return;
  if (now >= stream_->next_comment) {
    stream_->next_comment = now + comment_period;
    if (session_->unsent() == 0) send_bytes(std::string(streams::keep_alive_comment));
  }
  pump();
}

void StreamingPeer::wind_down() {
  session_->wind_down();
  if (is_streaming()) session_->finish();
}

void StreamingPeer::let_go() {
  if (stream_) send(services().publisher, actors::Unwatch{std::move(stream_->view), self_});
  stream_.reset();
  source_.reset();
  session_.reset();
}

const rules::Permit& StreamingPeer::permit_of(const std::string& user) {
  const rules::RuleFile* rules = services().rules;
  if (rules != nullptr && (rules->loads() != rule_loads_ || user != permit_.user())) {
    rule_loads_ = rules->loads();
    permit_ = rules::Permit(rules->get(), user);
  }
  return permit_;
}

// Streams.

void StreamingPeer::subscribe(streams::SubscribeRequest wanted) {
  stream_ = std::make_unique<Stream>(wanted.view, home().metrics());
  ask<Result<streams::Opening>>(
      services().publisher, actors::Watch{std::move(wanted), self_},
      [this](Result<streams::Opening>& opening) { open_stream(opening); });
}

void StreamingPeer::open_stream(Result<streams::Opening>& opening) {
  if (!opening) {
    stream_.reset();
    respond(error_response(opening.error()));
    return;
  }
  Response head = routes::subscribed(opening->revision, opening->events);
  if (stream_->view.query().filter.matches_all()) {
    start_stream(std::move(head));
    return;
  }
  // A filter can fail, and only before the head can that still be a status.
  ask<Result<Source::Slice>>(
      services().resolver, actors::Pull{opening->events, request_context()},
      [this, head](Result<Source::Slice>& first) mutable {
        if (!first) {
          session_->wind_down();  // It is already a watcher, and stays one until it closes.
          respond(error_response(first.error()));
          return;
        }
        head.body = std::move(first->bytes);
        if (first->last) head.rest.reset();
        start_stream(std::move(head));
      });
}

void StreamingPeer::start_stream(Response head) {
  stream_->opened = true;
  stream_->next_comment = clock().instant() + comment_period;
  respond(std::move(head));
  if (server_is_stopping()) wind_down();
}

void StreamingPeer::on_frames(const streams::Frames& frames) {
  if (stream_) stream_->backlog.add(frames);
}

void StreamingPeer::on_break(const streams::Break& stop) {
  if (stream_) stream_->stop = stop;
}

void StreamingPeer::reopen_stream() {
  stream_->reopening = true;
  streams::View renewed = stream_->view.under(permit_of(lease_->user()));
  streams::View outdated = std::exchange(stream_->view, std::move(renewed));
  ask<Result<streams::Opening>>(
      services().publisher,
      actors::Rewatch{std::move(outdated), stream_->view, *std::exchange(stream_->stop, {}), self_},
      [this](Result<streams::Opening>& opening) {
        if (!opening) return close();
        stream_->reopening = false;
        source_ = std::move(opening->events);
      });
}

void StreamingPeer::drop_subscriber() {
  ++home().metrics().dropped;
  log::warn("slow subscriber dropped",
            {{"path", stream_->view.anchor().to_string()}, {"user", lease_->user()}});
  close();
}

// Pacing.

void StreamingPeer::transmit(Response&& response, bool head_only) {
  SourceRef rest = std::move(response.rest);
  const bool is_whole = response.length == Length::whole;
  session_->respond(std::move(response));
  if (is_whole) return;
  if (head_only) {
    session_->finish();
    return;
  }
  source_ = std::move(rest);
  pump();
}

// A slow reader would otherwise go on getting what the rules no longer allow.
void StreamingPeer::on_drained() {
  const rules::Permit held = permit_;
  if (source_ && held.rules() != nullptr && permit_of(std::string(held.user())) != held) close();
  pump();
}

void StreamingPeer::pump() {
  if (is_closed()) return;
  if (is_streaming() && !is_valid(lease_)) {
    session_->finish();
    return;
  }
  if (source_) {
    if (session_->unsent() == 0 && !std::exchange(pulling_, true)) {
      ask<Result<Source::Slice>>(services().resolver, actors::Pull{source_, request_context()},
                                 [this](Result<Source::Slice>& slice) { send_slice(slice); });
    }
  } else if (is_streaming() && !stream_->reopening) {
    stream_->backlog.send_to(*session_);
    if (stream_->stop && stream_->backlog.empty()) reopen_stream();
  }
  if (is_streaming() && !stream_->backlog.keeps_up(*session_)) drop_subscriber();
}

void StreamingPeer::send_slice(Result<Source::Slice>& slice) {
  pulling_ = false;
  if (!slice) {
    // The status has gone out. Breaking off is the one way left to say that the body is short.
    log::warn("response broken off", {{"cause", slice.error().message}});
    close();
    return;
  }
  if (slice->bytes.empty()) session_->watch_for_departure();
  if (!is_streaming() || is_valid(lease_)) send_bytes(std::move(slice->bytes));
  if (!slice->last) return;
  source_.reset();
  if (!stream_) session_->finish();
}

void StreamingPeer::send_bytes(std::string bytes) {
  session_->send(std::array{share(std::move(bytes))});
}

}  // namespace owl::http
