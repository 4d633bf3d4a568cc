#include "http/routes/routes.hpp"

#include <array>

#include <fmt/core.h>

#include "base/text.hpp"
#include "http/cors.hpp"
#include "http/gzip.hpp"
#include "json/print.hpp"
#include "patch/patch.hpp"

namespace owl::http::routes {
namespace {

constexpr std::array all_routes{&resources, &auth, &health, &version_history};
constexpr std::string_view all_methods = "GET, HEAD, PUT, POST, PATCH, DELETE, OPTIONS";

const Route* find_route(const Request& request) {
  for (const Route* route : all_routes) {
    if (route->matches(request.path)) return route;
  }
  return nullptr;
}

bool is_listed(std::string_view method, std::string_view methods) {
  while (!methods.empty()) {
    if (trim_blanks(take_until(methods, ',')) == method) return true;
  }
  return false;
}

Error no_route(const Request& request) {
  return {Errc::not_found, fmt::format("The URL {} does not exist: paths start with /v1/",
                                       json::excerpt(request.path))};
}

}  // namespace

bool is_under(std::string_view path, std::string_view prefix) {
  return path.starts_with(prefix) && (path.size() == prefix.size() || path[prefix.size()] == '/');
}

bool allows_anonymous(const Request& request) {
  const Route* route = find_route(request);
  return route != nullptr && route->allows_anonymous;
}

bool needs_token(const Request& request) {
  if (request.method == "OPTIONS") return false;
  const Route* route = find_route(request);
  return route == nullptr || route->needs_token(request);
}

Plan plan(Request& request, const Settings& settings) {
  const Route* route = find_route(request);
  const Result<std::string_view> methods = route ? route->methods(request) : no_route(request);
  // A preflight passes even for a wrong URL, or the page could not read why the URL is wrong.
  if (request.method == "OPTIONS") {
    Response response = options_response(methods ? *methods : all_methods);
    if (methods && is_listed("PATCH", *methods))
      response.headers.add("Accept-Patch", patch::media_types());
    return response;
  }
  if (!methods) return error_response(methods.error());

  if (!is_listed(request.method, *methods)) {
    Response response = error_response(405, fmt::format("The method {} is not allowed here: use {}",
                                                        json::excerpt(request.method), *methods));
    response.headers.add("Allow", *methods);
    return response;
  }
  if (!request.query.status()) return error_response(request.query.status().error());
  return route->plan(request, settings);
}

void finish(const Request& request, Response& response) {
  const Route* route = find_route(request);
  if (route != nullptr && route->finish != nullptr) {
    route->finish(request, response);
  } else if (response.is_error()) {
    response.fill_with(json_response(response.status, json::quoted(response.body)));
  }
  if (route != nullptr) gzip_if_accepted(request, response, route->gzip_from);
}

}  // namespace owl::http::routes
