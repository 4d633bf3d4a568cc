#include "api/oada/sync/http_client.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "api/oada/address.hpp"

namespace owl::oada::sync {

HttpClient::HttpClient(std::span<const std::string> allowed_hosts,
                       std::function<bool()> is_called_off)
    : allowed_hosts_(allowed_hosts), is_called_off_(std::move(is_called_off)) {}

Result<HttpReply> HttpClient::send(const HttpRequest& request) {
  const Result<Address> address = Address::parse(request.url);
  if (!address) return address.error();
  if (std::ranges::find(allowed_hosts_, address->host_and_port) == allowed_hosts_.end()) {
    return Error{Errc::forbidden,
                 fmt::format("--sync-allow does not name {}", address->host_and_port)};
  }
  if (is_called_off_()) return Error{Errc::unavailable, "This server has stopped syncing"};
  if (!client_) client_.emplace();
  Result<HttpReply> reply = client_->send({
      .method = request.method,
      // The URL is rebuilt from its parsed parts, so that curl cannot find another host in it than
      // the one that was checked.
      .url = address->base() + address->rest,
      .headers = request.headers,
      .body = request.body,
      .connect_limit = std::chrono::seconds(10),
      .silence_limit = std::chrono::seconds(30),
      .time_limit = std::chrono::minutes(10),
      .longest_reply = 64 << 10,
      .should_abandon = is_called_off_,
  });
  return reply ? std::move(reply) : Error{Errc::unavailable, reply.error().message};
}

}  // namespace owl::oada::sync
