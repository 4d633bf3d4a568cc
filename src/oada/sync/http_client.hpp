#pragma once

#include <optional>
#include <span>
#include <stop_token>
#include <string>
#include <vector>

#include "net/client.hpp"

namespace owl::oada::sync {

using HttpHeader = net::Header;
using HttpReply = net::Reply;  // With only the start of a long body.

struct HttpRequest {
  std::string method;
  std::string url;
  std::vector<HttpHeader> headers;
  std::string body;  // For PUT and POST.
};

// Reaches the allowed hosts and nothing else: it takes no proxy, and follows no redirect. It keeps
// connections open between requests. Thread safety: one thread at a time.
class HttpClient {
 public:
  HttpClient(std::span<const std::string> allowed_hosts, std::stop_token stop);

  // Gives up soon after a stop is requested. An error quotes no header, path or query.
  Result<HttpReply> send(const HttpRequest& request);

 private:
  std::span<const std::string> allowed_hosts_;
  std::stop_token stop_;
  std::optional<net::Client> client_;  // From the first request on.
};

}  // namespace owl::oada::sync
