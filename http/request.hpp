#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "document/json/body.hpp"
#include "engine/access/authorizer.hpp"
#include "engine/accounts/lease.hpp"
#include "http/headers.hpp"
#include "http/limits.hpp"
#include "http/url.hpp"

namespace owl::http {

struct Request {
  std::string method;
  std::string path;  // As it was sent, with its escapes.
  Query query;
  Headers headers;
  std::string body;
  // The caller and their rights. They stay null if the route needs no token.
  const accounts::Lease* lease = nullptr;
  const access::AuthorizerRef* authorizer = nullptr;
  bool is_websocket_message = false;
  // Whether it may name a revision that this node lacks, so that the node should catch up first.
  bool may_be_ahead = false;
  bool is_from_node = false;  // Whether another node of the cluster has proved that it sent it.
  std::string ignored;        // The parameters that its plan does not use, for `Owl-Ignored`.
  // Under /v1: the parsed `path`, kept so that the route parses it only once.
  mutable store::Path resource;

  // Splits a request line's target into `path` and `query`.
  void set_target(std::string_view target);
  // Joins them again, escaping what a URL cannot hold.
  std::string target() const;

  bool is_head() const { return method == std::string_view("HEAD"); }
  bool is_get_or_head() const { return method == std::string_view("GET") || is_head(); }
  bool is_options() const { return method == std::string_view("OPTIONS"); }
  bool is_subscription() const { return is_get_or_head() && query.get("mode") == "subscribe"; }
  // From the Authorization header or, on a stream, from `access_token`. Empty if there is none.
  std::string_view bearer_token() const;
  // The Content-Type in lower case, without its parameters.
  std::string media_type() const;
  bool is_gzipped() const;
  // Moves the body out, with its charset and encoding.
  Result<json::Body> take_body();
};

}  // namespace owl::http
