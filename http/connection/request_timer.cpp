#include "http/connection/request_timer.hpp"

#include "base/log/log.hpp"
#include "document/json/print.hpp"

namespace owl::http {
namespace {

constexpr std::size_t longest_logged_text = 512;

}  // namespace

void RequestTimer::start(const routes::Route& route, const Request& request) {
  if (state_ == State::stopped) {
    state_ = State::paused;
    elapsed_ = {};
    kind_ = routes::kind_of(route, request);
    user_.clear();
    if (slow_)
      route_.assign(request.method).append(" ").append(routes::logged_path(route, request));
  }
  resume();
}

void RequestTimer::pause() {
  if (state_ != State::running) return;
  state_ = State::paused;
  elapsed_ += clock_.instant() - resumed_at_;
}

void RequestTimer::resume() {
  if (state_ != State::paused) return;
  state_ = State::running;
  resumed_at_ = clock_.instant();
}

void RequestTimer::stop(const RequestContext::Profile& profile) {
  pause();
  if (std::exchange(state_, State::stopped) == State::stopped) return;
  latency_.record(kind_, elapsed_);
  log_if_slow(&profile);
}

void RequestTimer::abandon() {
  pause();
  if (std::exchange(state_, State::stopped) != State::stopped) log_if_slow(nullptr);
}

void RequestTimer::log_if_slow(const RequestContext::Profile* profile) const {
  if (!slow_ || elapsed_ < *slow_) return;
  const auto microseconds = std::chrono::duration_cast<std::chrono::microseconds>(elapsed_);
  log::Fields fields{{"user", json::excerpt(user_, longest_logged_text)},
                     {"route", json::excerpt(route_, longest_logged_text)},
                     {"kind", actors::name_of(kind_)},
                     {"duration_ms", static_cast<double>(microseconds.count()) / 1000}};
  if (profile == nullptr) {
    log::warn("slow request abandoned", fields);
    return;
  }
  fields.emplace_back("status", status_);
  fields.emplace_back("documents_examined", profile->documents_examined);
  fields.emplace_back("index", json::excerpt(profile->index, longest_logged_text));
  log::warn("slow request", fields);
}

}  // namespace owl::http
