#include "http/http2/lane.hpp"

#include <algorithm>

#include "base/decimal.hpp"
#include "base/text.hpp"
#include "http/limits.hpp"

namespace owl::http {

void Http2Lane::begin(std::int32_t stream) {
  phase_ = Phase::head;
  stream_ = stream;
  head_bytes_ = 0;
  body_limit_ = max_body_bytes_;
  body_room_ = small_body_bytes;
  unacknowledged_ = 0;
  request_ended_ = is_lingering_ = false;
  allow(head_time_limit);
}

void Http2Lane::add_header(std::string_view name, std::string_view value) {
  if (phase_ != Phase::head || refusal_) return;
  head_bytes_ += name.size() + value.size() + std::string_view(": \r\n").size();
  if (head_bytes_ > max_head_bytes) {
    refusal_ = name == ":path" ? line_too_long() : head_too_large();
  } else if (name == ":method") {
    request_.method = value;
  } else if (name == ":path") {
    request_.set_target(value);
  } else if (name == ":authority" || name == "host") {
    const std::optional<std::string_view> earlier = request_.headers.find("Host");
    if (!earlier) request_.headers.add("Host", value);
    if (earlier && !equals_ignoring_case(*earlier, value)) refusal_ = bad_host();
  } else if (!name.starts_with(':')) {
    request_.headers.add(name, value);
  }
}

void Http2Lane::end_head() {
  if (phase_ != Phase::head) return;
  phase_ = Phase::unannounced;
  limit_body(body_limit_);
}

std::optional<std::size_t> Http2Lane::declared_length() const {
  return parse_decimal<std::size_t>(request_.headers.find("Content-Length").value_or(""));
}

void Http2Lane::limit_body(std::size_t bytes) {
  body_limit_ = bytes;
  if (refusal_ || std::max(declared_length().value_or(0), request_.body.size()) <= bytes) return;
  refusal_ = body_too_large(bytes);
}

void Http2Lane::add_body(std::string_view bytes) {
  unacknowledged_ += bytes.size();
  if (phase_ > Phase::body || refusal_) return;
  if (request_.body.size() + bytes.size() > body_limit_) {
    refusal_ = body_too_large(body_limit_);
    std::string().swap(request_.body);
    return;
  }
  request_.body += bytes;
  carrier_.moved += bytes.size();
  if (phase_ == Phase::body) allow(stall_time_limit);
}

void Http2Lane::acknowledge_body() {
  if (unacknowledged_ > 0 && !request_ended_)
    carrier_.acknowledge(stream_, std::exchange(unacknowledged_, 0));
}

// With no acknowledgements, the stream's window soon stops the client.
void Http2Lane::pause_body() {
  phase_ = Phase::paused;
  deadline_ = Clock::Instant::max();
  body_room_ = next_body_room(body_room_, declared_length(), body_limit_);
  observer_.on_large_body(body_room_);
}

void Http2Lane::resume_body() {
  if (phase_ != Phase::paused) return;
  phase_ = Phase::body;
  allow(stall_time_limit);
  request_.body.reserve(body_room_);
  carrier_.widen_window(stream_);
  proceed();
}

void Http2Lane::refuse_body(Response refusal) {
  if (phase_ != Phase::paused) return;
  phase_ = Phase::body;
  refusal_ = std::move(refusal);
  proceed();
}

void Http2Lane::proceed() {
  // What follows a refusal is dropped, but some clients read the refusal only once it is all sent.
  if (phase_ == Phase::answering || phase_ == Phase::flushing) acknowledge_body();
  if (phase_ == Phase::answering && std::exchange(has_drained_, false)) observer_.on_drained();
  if (phase_ != Phase::unannounced && phase_ != Phase::body) return;
  if (phase_ == Phase::body && !refusal_ && !request_ended_) {
    if (request_.body.size() > body_room_) {
      pause_body();
    } else {
      acknowledge_body();
    }
    return;
  }
  deadline_ = Clock::Instant::max();
  phase_ = refusal_ || request_ended_ ? Phase::answering : Phase::admitting;
  if (refusal_) {
    observer_.on_refused(request_, *refusal_);
  } else if (request_ended_) {
    observer_.on_request(request_);
  } else {
    observer_.on_head(request_);
  }
}

void Http2Lane::accept_body(std::size_t max_bytes) {
  if (phase_ != Phase::admitting) return;
  phase_ = Phase::body;
  allow(stall_time_limit);
  limit_body(std::min(body_limit_, max_bytes));
  const std::string_view expectation = request_.headers.find("Expect").value_or("");
  if (!refusal_ && equals_ignoring_case(expectation, "100-continue"))
    carrier_.submit_continue(stream_);
  proceed();
}

void Http2Lane::respond(Response response) {
  if (phase_ != Phase::answering && phase_ != Phase::admitting) return;
  const bool is_whole = response.length == Length::whole;
  const bool has_body = request_.method != "HEAD" && !(is_whole && response.body.empty());
  // The actor stays a watcher until it ends, so it cannot take another stream.
  if (response.length == Length::endless) is_reusable_ = false;
  if (is_whole && response.status != 204 && response.status != 304) {
    response.headers.add("Content-Length", std::to_string(response.body.size()));
  }
  response.headers.add("Date", date_text(clock_.now()));
  carrier_.submit_response(stream_, response, has_body);
  acknowledge_body();
  phase_ = is_whole || !has_body ? Phase::flushing : Phase::answering;
  if (phase_ == Phase::flushing) allow(stall_time_limit);
  if (has_body) queue(share(std::move(response.body)));
}

void Http2Lane::queue(SharedBytes bytes) {
  if (bytes->empty()) return;
  if (unsent_ == 0) allow(stall_time_limit);
  unsent_ += bytes->size();
  output_.push_back(std::move(bytes));
}

void Http2Lane::send(std::span<const SharedBytes> body) {
  if (phase_ != Phase::answering) return;
  for (const SharedBytes& bytes : body) queue(bytes);
  carrier_.resume_output(stream_);
}

void Http2Lane::finish() {
  if (phase_ != Phase::answering) return;
  phase_ = Phase::flushing;
  allow(stall_time_limit);
  carrier_.resume_output(stream_);
}

std::size_t Http2Lane::take_output(std::span<std::uint8_t> room) {
  std::size_t taken = 0;
  while (!output_.empty() && taken < room.size()) {
    const std::size_t size =
        output_.front()->copy(reinterpret_cast<char*>(&room[taken]), room.size() - taken, offset_);
    taken += size;
    offset_ += size;
    if (offset_ < output_.front()->size()) break;
    output_.pop_front();
    offset_ = 0;
  }
  unsent_ -= taken;
  carrier_.moved += taken;
  if (taken == 0 || phase_ == Phase::closed) return taken;
  has_drained_ = unsent_ == 0;
  allow(stall_time_limit);
  if (has_drained_ && phase_ == Phase::answering) deadline_ = Clock::Instant::max();
  return taken;
}

std::optional<Transfer> Http2Lane::awaited_transfer() const {
  if (phase_ == Phase::body) return Transfer{request_.body.size(), carrier_.moved};
  if (unsent_ == 0) return std::nullopt;
  return Transfer{unsent_, carrier_.moved};
}

void Http2Lane::linger() {
  is_lingering_ = true;
  allow(linger_time_limit);
}

bool Http2Lane::end_stream() {
  stream_ = 0;
  if (!has_ended_output() || !is_reusable_) {
    close();
    return false;
  }
  phase_ = Phase::free;
  deadline_ = Clock::Instant::max();
  request_ = {};
  refusal_.reset();
  has_drained_ = false;
  observer_.on_sent();
  return true;
}

void Http2Lane::check_time(Clock::Instant now) {
  if (now >= deadline_) close();
}

void Http2Lane::wind_down() {
  is_reusable_ = false;
  if (phase_ == Phase::free) close();
}

void Http2Lane::close() {
  if (std::exchange(phase_, Phase::closed) == Phase::closed) return;
  carrier_.drop(*this);
  observer_.on_closed();
}

}  // namespace owl::http
