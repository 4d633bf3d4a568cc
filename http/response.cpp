#include "http/response.hpp"

#include <ctime>

#include <fmt/chrono.h>

namespace owl::http {
namespace {

int status_of(Errc code) {
  switch (code) {
    case Errc::invalid:
      return 400;
    case Errc::unauthorized:
      return 401;
    case Errc::forbidden:
      return 403;
    case Errc::not_found:
      return 404;
    case Errc::conflict:
    case Errc::patch_failed:
      return 409;
    case Errc::gone:
      return 410;
    case Errc::precondition_failed:
      return 412;
    case Errc::too_large:
      return 413;
    case Errc::unsupported:
      return 415;
    case Errc::unprocessable:
      return 422;
    case Errc::rate_limited:
      return 429;
    case Errc::outcome_unknown:
    case Errc::unavailable:
    case Errc::not_leader:
    case Errc::would_block:
      return 503;
    case Errc::storage_refused:
      return 507;
  }
  return 500;
}

}  // namespace

void Response::fill_with(Response content) {
  headers.add_all(content.headers);
  body = std::move(content.body);
}

void Response::ask_for_retry() {
  if (!headers.find("Retry-After")) headers.add("Retry-After", "1");
}

Response content_response(std::string_view media_type, std::string first, SourceRef rest) {
  Response response{.body = std::move(first),
                    .length = rest ? Length::sliced : Length::whole,
                    .rest = std::move(rest)};
  response.headers.add("Content-Type", media_type);
  return response;
}

std::string_view date_text(Timestamp now) {
  static thread_local std::time_t second = -1;
  static thread_local std::string text;
  if (std::exchange(second, now / 1000) != now / 1000) {
    text = fmt::format("{:%a, %d %b %Y %H:%M:%S} GMT", fmt::gmtime(second));
  }
  return text;
}

Response json_response(int status, std::string json) {
  Response response = content_response("application/json", std::move(json), nullptr);
  response.status = status;
  return response;
}

Response error_response(int status, std::string_view message) {
  return {.status = status, .body = std::string(message)};
}

Response error_response(const Error& error) {
  Response response = error_response(status_of(error.code), error.message);
  response.error_kind = error.code;
  response.reason = error.reason;
  if (error.code == Errc::unauthorized) response.headers.add("WWW-Authenticate", "Bearer");
  if (error.retry_after_seconds > 0)
    response.headers.add("Retry-After", std::to_string(error.retry_after_seconds));
  if (response.status == 503 && error.code != Errc::outcome_unknown) response.ask_for_retry();
  return response;
}

}  // namespace owl::http
