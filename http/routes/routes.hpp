#pragma once

#include <string>
#include <string_view>
#include <variant>

#include "http/request.hpp"
#include "http/response.hpp"
#include "ops/operation.hpp"
#include "stream/opening.hpp"

// Routes translate: a request into a plan, and its outcome into a response. They touch neither
// sockets nor actors; the connection carries the plan out.

namespace owl::http::routes {

struct LogIn {
  std::string user;
};
struct LogOut {};
struct CheckReadiness {};
// A Response is the plan of answering at once.
using Plan = std::variant<Response, LogIn, LogOut, ops::Operation, stream::Request, CheckReadiness>;

// One kind of resource.
struct Route {
  bool (*matches)(std::string_view path);
  bool (*needs_token)(const Request& request);
  // For the Allow header. An error is the answer to every method but OPTIONS.
  Result<std::string_view> (*methods)(const Request& request);
  // The method is one of `methods`, and is not OPTIONS.
  Plan (*plan)(Request& request);
};

extern const Route auth;
extern const Route health;
extern const Route resources;

bool needs_token(const Request& request);
// The token, if the request needs one, has been checked.
Plan plan(Request& request);

Response logged_in(const Result<std::string>& token);
Response logged_out(const Status& status);
Response readiness(const Status& storage);

}  // namespace owl::http::routes
