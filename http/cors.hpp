#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "http/request.hpp"
#include "http/response.hpp"
#include "http/settings.hpp"

namespace owl::http {

// Which web pages may use the server. Any page can send a request and log in, so with lasting
// data the default keeps out all but the pages of this machine.
class CorsPolicy {
 public:
  CorsPolicy() = default;
  CorsPolicy(const Settings& settings, bool bound_to_loopback);

  // The 403 for a request from a page that is not allowed.
  std::optional<Response> refusal(const Request& request) const;
  // Lets an allowed page read the reply.
  void add_headers(const Request& request, Response& response) const;

 private:
  bool allows_origin(std::string_view origin, std::string_view host) const;
  bool allows_host(std::string_view host) const;

  bool allows_all_ = true;
  bool checks_host_ = false;
  std::vector<std::string> origins_;
  std::vector<std::string> host_names_;  // Allowed beside those of loopback.
};

// The answer to OPTIONS, which is also a browser's preflight.
Response options_response(std::string_view allowed_methods);

}  // namespace owl::http
