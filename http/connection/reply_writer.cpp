#include "http/connection/reply_writer.hpp"

#include <array>

#include "base/log/log.hpp"

namespace owl::http {

void ReplyWriter::respond(Response&& response) {
  const bool is_head = pipeline_.finish(response).is_head();
  const bool is_whole = response.length == Length::whole;
  is_endless_ = response.length == Length::endless;
  source_ = is_head ? nullptr : std::move(response.rest);
  if (!source_) pipeline_.stop_timer();
  // Once a response has ended, the session may start the next request from inside these calls.
  session_.respond(std::move(response));
  if (is_whole) return;
  if (is_head) {
    session_.finish();
  } else {
    pump();
  }
}

void ReplyWriter::pump() {
  if (!source_ || session_.unsent() > 0 || std::exchange(is_pulling_, true)) return;
  pipeline_.pull(source_, [this](Result<Source::Slice>& slice) { send(slice); });
}

void ReplyWriter::send(Result<Source::Slice>& slice) {
  is_pulling_ = false;
  if (!slice) {
    // The status has gone out, so closing is the only way left to say that the body is incomplete.
    log::warn("response broken off", {{"cause", slice.error().message}});
    pipeline_.stop_timer();
    session_.close();
    return;
  }
  if (slice->last) pipeline_.stop_timer();
  if (!is_endless_ || pipeline_.authenticator().is_valid())
    session_.send(std::array{share(std::move(slice->bytes))});
  if (!slice->last) return;
  source_.reset();
  if (!is_endless_) session_.finish();
}

}  // namespace owl::http
