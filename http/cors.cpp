#include "http/cors.hpp"

#include <algorithm>

#include <arpa/inet.h>
#include <fmt/core.h>

#include "base/text.hpp"
#include "document/json/print.hpp"

namespace owl::http {
namespace {

// The `host:port` of an origin. It is empty for an origin such as `null`.
std::string_view authority_of(std::string_view origin) {
  const std::size_t scheme_end = origin.find("://");
  return scheme_end == std::string_view::npos ? "" : origin.substr(scheme_end + 3);
}

std::string name_in(std::string_view authority) {
  if (!authority.starts_with('[')) return to_lower(take_until(authority, ':'));
  authority.remove_prefix(1);
  return to_lower(take_until(authority, ']'));
}

// Browsers resolve all of .localhost themselves, so nobody can point such a name elsewhere.
bool is_loopback(const std::string& name) {
  in_addr address{};
  return name == "localhost" || name.ends_with(".localhost") || name == "::1" ||
         (name.starts_with("127.") && inet_pton(AF_INET, name.c_str(), &address) == 1);
}

// Whether any page that reaches the server could log in and delete durable data.
bool is_exposed(const Settings& settings) {
  return settings.data_lasts && (!settings.needs_passwords || settings.anonymous);
}

bool has(const std::vector<std::string>& list, std::string_view item) {
  return std::ranges::find(list, item) != list.end();
}

Response origin_refusal(std::string cause) {
  return error_response({Errc::forbidden, std::move(cause), Reason::origin_refused});
}

}  // namespace

CorsPolicy::CorsPolicy(const Settings& settings, bool bound_to_loopback)
    : allows_all_(settings.cors_origins.empty() ? !is_exposed(settings)
                                                : has(settings.cors_origins, "*")),
      checks_host_(is_exposed(settings) && bound_to_loopback),
      origins_(settings.cors_origins),
      host_names_{to_lower(settings.host)} {
  for (const std::string& origin : origins_) host_names_.push_back(name_in(authority_of(origin)));
}

bool CorsPolicy::allows_origin(std::string_view origin, std::string_view host) const {
  const std::string_view authority = authority_of(origin);
  if (origins_.empty()) return is_loopback(name_in(authority));
  return has(origins_, to_lower(origin)) ||
         (!host.empty() && equals_ignoring_case(authority, host));
}

// DNS rebinding: a page whose name points at loopback sends no foreign Origin, but a foreign Host.
bool CorsPolicy::allows_host(std::string_view host) const {
  if (!checks_host_ || host.empty()) return true;
  const std::string name = name_in(host);
  return is_loopback(name) || has(host_names_, name);
}

std::optional<Response> CorsPolicy::refusal(const Request& request) const {
  if (allows_all_) return std::nullopt;
  const std::string_view host = request.headers.find("Host").value_or("");
  if (!allows_host(host)) {
    return origin_refusal(
        fmt::format("The Host {0} is not allowed: start the server with --cors-origin http://{0}",
                    json::excerpt(host)));
  }
  const std::optional<std::string_view> origin = request.headers.find("Origin");
  if (!origin || allows_origin(*origin, host)) return std::nullopt;
  // Any site can send this origin, from a sandboxed frame.
  if (*origin == "null") {
    return origin_refusal(
        "A page with no origin is not allowed: serve it from localhost, or from "
        "an origin named by --cors-origin");
  }
  return origin_refusal(
      fmt::format("The origin {0} is not allowed: start the server with --cors-origin {0}",
                  json::excerpt(*origin)));
}

void CorsPolicy::add_headers(const Request& request, Response& response) const {
  if (allows_all_) {
    response.headers.add("Access-Control-Allow-Origin", "*");
  } else {
    response.headers.add("Vary", "Origin");
    const std::optional<std::string_view> origin = request.headers.find("Origin");
    if (!origin || refusal(request)) return;
    response.headers.add("Access-Control-Allow-Origin", *origin);
  }
  response.headers.add("Access-Control-Expose-Headers",
                       "Accept-Patch, Allow, ETag, Link, Location, Owl-After, Owl-Ignored, "
                       "Owl-Revision, Retry-After, "
                       "WWW-Authenticate, X-Accel-Buffering, x-spt-correlation-id");
}

Response options_response(std::string_view allowed_methods) {
  Response response;
  response.headers.add("Allow", allowed_methods);
  response.headers.add("Access-Control-Allow-Methods", allowed_methods);
  response.headers.add(
      "Access-Control-Allow-Headers",
      "Accept, Accept-Encoding, Authorization, Cache-Control, Content-Encoding, Content-Type, "
      "If-Match, If-None-Match, Last-Event-ID, Owl-Revision, Prefer, X-OADA-Ensure-Link, "
      "x-spt-correlation-id");
  response.headers.add("Access-Control-Max-Age", "600");
  return response;
}

}  // namespace owl::http
