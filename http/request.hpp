#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "document/json/body.hpp"
#include "engine/accounts/lease.hpp"
#include "engine/rules/permit.hpp"
#include "http/headers.hpp"
#include "http/url.hpp"

namespace owl::http {

// Anybody may send a body this large. A larger one is read only for the holder of a token.
inline constexpr std::size_t small_body_bytes = 64 << 10;

struct Request {
  std::string method;
  std::string path;  // As it was sent, with its escapes.
  Query query;
  Headers headers;
  std::string body;
  const accounts::Lease* lease =
      nullptr;  // The caller, once a route that needs one has admitted it.
  const rules::Permit* permit = nullptr;  // The same caller's.
  bool is_from_node = false;  // Whether another node of the cluster has proved that it sent it.
  std::string ignored;        // The parameters that its plan does not use, for `Owl-Ignored`.
  // Under /v1: `path` as the route read it for the methods, so that the plan need not.
  mutable store::Path resource;

  // Splits a request line's target into `path` and `query`.
  void set_target(std::string_view target);
  // The inverse, with nothing in it that a URL cannot hold.
  std::string target() const;

  bool is_head() const { return method == std::string_view("HEAD"); }
  bool is_get_or_head() const { return method == std::string_view("GET") || is_head(); }
  bool is_options() const { return method == std::string_view("OPTIONS"); }
  bool is_subscription() const { return is_get_or_head() && query.get("mode") == "subscribe"; }
  // From the Authorization header or, on a stream, from `access_token`. Empty if there is none.
  std::string_view bearer_token() const;
  // The Content-Type in lower case, without its parameters.
  std::string media_type() const;
  // Moves the body out, with its charset and encoding.
  Result<json::Body> take_body();
};

}  // namespace owl::http
