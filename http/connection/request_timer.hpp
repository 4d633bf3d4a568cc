#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <string_view>

#include "actors/runtime/request_latency.hpp"
#include "base/request_context.hpp"
#include "http/routes/routes.hpp"

namespace owl::http {

// Times a connection's requests, for the latency histograms and the slow-request log. It counts
// only the time for which the client waits on the server, and is paused while the server waits on
// the client.
class RequestTimer {
 public:
  // `slow` is the threshold of the log, if there is one.
  RequestTimer(const Clock& clock, actors::RequestLatency& latency,
               std::optional<std::chrono::milliseconds> slow)
      : clock_(clock), latency_(latency), slow_(slow) {}

  // Starts timing a request, or goes on with the one whose head was timed.
  void start(const routes::Route& route, const Request& request);
  void pause();
  void resume();
  void note_user(std::string_view user) {
    if (slow_) user_ = user;
  }
  void note_status(int status) { status_ = status; }

  // These do nothing unless a request is being timed.
  void stop(const RequestContext::Profile& profile);
  // The client has left. A worker may still be writing the profile, so it is not reported.
  void abandon();

 private:
  enum class State : std::uint8_t { stopped, running, paused };

  void log_if_slow(const RequestContext::Profile* profile) const;

  const Clock& clock_;
  actors::RequestLatency& latency_;
  std::optional<std::chrono::milliseconds> slow_;

  State state_ = State::stopped;
  actors::RequestKind kind_ = actors::RequestKind::other;
  int status_ = 0;
  Clock::Instant resumed_at_;
  std::chrono::nanoseconds elapsed_{};
  // Copies for the log, since a long reply outlives its Request.
  std::string user_;
  std::string route_;
};

}  // namespace owl::http
