#include "api/oada/sync/channel.hpp"

#include <algorithm>
#include <array>

#include <fmt/format.h>

#include "api/oada/api.hpp"
#include "base/log/log.hpp"
#include "base/text.hpp"

namespace owl::oada::sync {
namespace {

// A sync's entry may not set these headers: they decide a request's destination, length and type.
constexpr std::array<std::string_view, 8> headers_of_ours{
    "Connection", "Content-Length",    "Content-Type", "Expect",
    "Host",       "Transfer-Encoding", "Upgrade",      via_header};

std::vector<HttpHeader> credentials_of(const Sync& sync) {
  if (!sync.is_webhook()) {
    const std::string token = text_in(sync.entry, "token");
    const bool has_scheme = to_lower(token).starts_with("bearer ");
    return {{"Authorization", has_scheme ? token : "Bearer " + token}};
  }
  std::vector<HttpHeader> headers;
  const auto* given = sync.entry.find_as<json::Object>("headers");
  if (given == nullptr) return headers;
  for (const json::Member& header : *given) {
    if (std::ranges::none_of(headers_of_ours, std::bind_front(equals_ignoring_case, header.key))) {
      headers.push_back({header.key, text_in(*given, header.key)});
    }
  }
  return headers;
}

bool is_refusal(std::int64_t status, Channel::Forbidden forbidden) {
  if (status == 403) return forbidden == Channel::Forbidden::is_final;
  return status / 100 == 4 && status != 401 && status != 408 && status != 429;
}

}  // namespace

Channel::Channel(HttpClient& client, const Sync& sync)
    : client_(client), sync_(sync), credentials_(credentials_of(sync)) {}

HttpReply Channel::ask(HttpRequest request, Forbidden forbidden) {
  request.headers.insert(request.headers.end(), credentials_.begin(), credentials_.end());
  HttpReply reply = or_interrupt(client_.send(request));
  if (!reply.succeeded() && !is_refusal(reply.status, forbidden)) throw unexpected_reply(reply);
  return reply;
}

HttpReply Channel::write(HttpRequest request, const Via& via, Forbidden forbidden) {
  Via passed = via;
  passed.push_back(sync_.id);
  request.headers.push_back({std::string(via_header), fmt::to_string(fmt::join(passed, ","))});
  HttpReply reply = ask(std::move(request), forbidden);
  has_written_ = true;
  return reply;
}

void Channel::note_outcome(const HttpReply& reply) {
  if (!reply.succeeded() && !was_refused_) {
    log::warn("sync_refused", {{"resource", sync_.root},
                               {"host", sync_.address.host_and_port},
                               {"status", reply.status}});
  }
  was_refused_ = !reply.succeeded();
}

Interruption unexpected_reply(const HttpReply& reply) {
  return {Error{Errc::unavailable, fmt::format("The server answered {}", reply.status)}};
}

}  // namespace owl::oada::sync
