#include "http/routes/routes.hpp"

#include <fmt/core.h>

#include "base/text.hpp"
#include "document/json/print.hpp"
#include "document/patch/patch.hpp"
#include "http/cors.hpp"
#include "http/gzip.hpp"
#include "http/negotiation.hpp"
#include "http/problem.hpp"

namespace owl::http::routes {
namespace {

constexpr std::string_view all_methods = "GET, HEAD, PUT, POST, PATCH, DELETE, OPTIONS";

bool is_listed(std::string_view method, std::string_view methods) {
  while (!methods.empty()) {
    if (trim_blanks(take_until(methods, ',')) == method) return true;
  }
  return false;
}

Result<std::string_view> no_methods(const Request& request) {
  return Error{Errc::not_found, fmt::format("The URL {} does not exist: paths start with /v1/",
                                            json::excerpt(request.path))};
}

Status note_ignored_parameters(const Route& route, Request& request) {
  if (!request.query.status()) return request.query.status();
  if (request.query.all().empty()) return {};
  const Result<Parameters> known =
      route.parameters != nullptr ? route.parameters(request) : Parameters{};
  if (!known) return known.error();
  Result<std::string> ignored = ignored_parameters(request, *known);
  if (!ignored) return ignored.error();
  request.ignored = std::move(*ignored);
  return {};
}

Result<std::string_view> not_served(const Request& request) {
  return Error{Errc::not_found,
               fmt::format("The URL {} is of an API that this server does not serve: see --apis",
                           json::excerpt(request.path))};
}

const Route unknown_route{.needs_token = always, .methods = no_methods};
const Route unserved_route{.needs_token = never, .methods = not_served};

}  // namespace

bool is_under(std::string_view path, std::string_view prefix) {
  return path.starts_with(prefix) && (path.size() == prefix.size() || path[prefix.size()] == '/');
}

Call call_on_worker(std::function<Result<ops::Content>(const ops::Context&)> work,
                    std::string_view media_type) {
  return {[work = std::move(work)](const ops::Context& context) -> ops::Provisional {
            if (!may_block()) return {would_block()};
            Result<ops::Content> content = work(context);
            if (!content) return {content.error()};
            return {std::move(*content)};
          },
          [media_type](Result<ops::Outcome>& outcome) {
            if (!outcome) return error_response(outcome.error());
            auto& [bytes, rest] = std::get<ops::Content>(*outcome);
            return content_response(media_type, std::move(bytes), std::move(rest));
          }};
}

const Route& route_of(const Request& request, const Settings& settings) {
  for (const Route* route : all_routes) {
    if (!route->matches(request) || (route->needs_accounts && settings.accounts == nullptr))
      continue;
    return route->api == nullptr || settings.apis.*route->api ? *route : unserved_route;
  }
  return unknown_route;
}

bool needs_token(const Route& route, const Request& request) {
  return !request.is_options() && route.needs_token(request);
}

Status check_lease(const Route& route, const accounts::Lease& lease) {
  if (lease.grant().empty() || route.takes_scoped_tokens) return {};
  return Error{Errc::unauthorized, "A scoped token is for the OADA API only"};
}

RequestKind kind_of(const Route& route, const Request& request) {
  return route.kind == nullptr || request.is_options() ? RequestKind::other : route.kind(request);
}

std::string_view logged_path(const Route& route, const Request& request) {
  return route.logged_path != nullptr ? route.logged_path(request) : request.path;
}

Plan plan(const Route& route, Request& request, const Settings& settings) {
  const Result<std::string_view> methods = route.methods(request);
  // A preflight passes even for a wrong URL, or the page could not read why the URL is wrong.
  if (request.is_options()) {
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
  if (const Status noted = note_ignored_parameters(route, request); !noted)
    return error_response(noted.error());
  return route.plan(request, settings);
}

void finish(const Route& route, const Request& request, Response& response) {
  if (response.is_finished) return;
  if (route.finish != nullptr) {
    route.finish(request, response);
  } else if (response.is_error()) {
    const std::string& details = response.details;
    response.fill_with(asks_for_type(request.headers, problem_media_type)
                           ? problem_for(response)
                           : json_response(response.status, details.empty()
                                                                ? json::quoted(response.body)
                                                                : details));
  }
  // A browser would otherwise keep a 410 for good, even once the URL works.
  if (response.is_error()) response.headers.add("Cache-Control", "no-store");
  if (!request.ignored.empty()) response.headers.add("Owl-Ignored", request.ignored);
  gzip_if_accepted(request, response, route.gzip_from);
}

}  // namespace owl::http::routes
