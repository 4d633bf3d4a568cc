#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <stop_token>
#include <string>
#include <vector>

#include "base/result.hpp"

namespace owl::oada::sync {

struct HttpHeader {
  std::string name;
  std::string value;
};

struct HttpRequest {
  std::string method;
  std::string url;
  std::vector<HttpHeader> headers;
  std::string body;  // For PUT and POST.
};

struct HttpReply {
  bool succeeded() const { return status / 100 == 2; }

  std::int64_t status = 0;
  std::string content_location;
  std::string body;  // Only the start of a long one.
};

// Reaches the allowed hosts and nothing else: it takes no proxy, and follows no redirect. It keeps
// connections open between requests. Thread safety: one thread at a time.
class HttpClient {
 public:
  HttpClient(std::span<const std::string> allowed_hosts, std::stop_token stop);
  ~HttpClient();

  // Gives up soon after a stop is requested. An error quotes no header, path or query.
  Result<HttpReply> send(const HttpRequest& request);

 private:
  class Curl;

  std::span<const std::string> allowed_hosts_;
  std::stop_token stop_;
  std::unique_ptr<Curl> curl_;  // Null until the first request.
};

}  // namespace owl::oada::sync
