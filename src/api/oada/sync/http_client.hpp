#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/net/client.hpp"

namespace owl::oada::sync {

using HttpHeader = net::Header;
using HttpReply = net::Reply;  // A long body is cut short.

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
  HttpClient(std::span<const std::string> allowed_hosts, std::function<bool()> is_called_off);

  // Gives up soon after a stop is requested. An error quotes no header, path or query.
  Result<HttpReply> send(const HttpRequest& request);

 private:
  std::span<const std::string> allowed_hosts_;
  std::function<bool()> is_called_off_;
  std::optional<net::Client> client_;  // Made for the first request.
};

}  // namespace owl::oada::sync
