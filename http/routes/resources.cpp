// Databases, collections and documents, under /v1.

#include <fmt/core.h>

#include "http/routes/routes.hpp"
#include "json/print.hpp"

namespace owl::http::routes {
namespace {

constexpr std::string_view prefix = "/v1";

Result<store::Path> path_of(const Request& request) {
  const Result<std::string> text =
      percent_decode(std::string_view(request.path).substr(prefix.size()));
  if (!text) return text.error();
  Result<store::Path> path = store::Path::parse(text->empty() ? "/" : *text);
  if (path && path->is_database() && !text->ends_with('/') &&
      (request.is_get_or_head() || request.method == "POST")) {
    return Error{Errc::invalid,
                 fmt::format("The path {} names a database, so it must end with a slash", *text)};
  }
  return path;
}

// A database's own URI has no last slash.
std::string uri_of(const store::Path& path) {
  return std::string(prefix) +
         percent_encode_path(path.is_database() ? '/' + path.key() : path.to_string());
}

Response render_read(Result<ops::Outcome> outcome) {
  if (!outcome) return error_response(outcome.error());
  return json_response(200, std::move(outcome->json));
}

Response render_stored(const Result<ops::Outcome>& outcome) {
  if (!outcome) return error_response(outcome.error());
  const std::string uri = uri_of(outcome->path);
  Response response = json_response(outcome->created ? 201 : 200, R"({"uri":")" + uri + "\"}");
  response.headers.add("Location", uri);
  return response;
}

Response render_patched(const std::string& uri, const Result<ops::Outcome>& outcome) {
  if (!outcome && outcome.error().code != Errc::patch_failed) {
    return error_response(outcome.error());
  }
  Response response = json_response(
      200, fmt::format(R"({{"uri":"{}","patchFailed":{},"message":{}}})", uri, !outcome,
                       json::quoted(outcome ? "patch applied" : outcome.error().message)));
  response.headers.add("Location", uri);
  return response;
}

Response render_erased(const Result<ops::Outcome>& outcome) {
  return outcome ? Response{.status = 204} : error_response(outcome.error());
}

Response unknown_mode(const Request& request, std::string_view advice) {
  return error_response(
      400, fmt::format("The mode {} is unknown for {}: {}",
                       json::excerpt(request.query.get("mode")), request.method, advice));
}

Plan plan_read(const Request& request, store::Path path) {
  store::Interval interval;
  if (const std::string_view text = request.query.get("interval");
      !text.empty() && path.is_collection()) {
    Result<store::Interval> parsed = store::Interval::parse(text);
    if (!parsed) return error_response(parsed.error());
    interval = std::move(*parsed);
  }
  if (request.is_subscription()) return Subscribe{{std::move(path), std::move(interval)}};
  if (!request.query.get("mode").empty()) return unknown_mode(request, "use subscribe, or none");
  return Resolve{{.path = std::move(path), .interval = std::move(interval)}, render_read};
}

Plan plan_write(Request& request, store::Path path) {
  const std::string_view mode = request.query.get("mode");
  Resolve plan{{.path = std::move(path)}, render_stored};
  ops::Operation& operation = plan.operation;

  if (request.method == "PUT") {
    if (!mode.empty() && mode != "overwrite" && mode != "nooverwrite") {
      return unknown_mode(request, "use overwrite or nooverwrite");
    }
    operation.verb = mode == "nooverwrite" ? ops::Verb::create : ops::Verb::put;
    if (operation.path.is_collection()) return plan;
  } else if (!mode.empty()) {
    return unknown_mode(request, "it takes none");
  } else if (request.method == "DELETE") {
    operation.verb = ops::Verb::erase;
    plan.render = render_erased;
    return plan;
  } else if (request.method == "PATCH") {
    operation.verb = ops::Verb::patch;
    operation.media_type = request.media_type();
    plan.render = std::bind_front(render_patched, uri_of(operation.path));
  } else {
    operation.verb = ops::Verb::post;
  }

  Result<json::Body> body = request.take_body();
  if (!body) return error_response(body.error());
  operation.body = std::move(*body);
  return plan;
}

Result<std::string_view> methods_of(const Request& request) {
  const Result<store::Path> path = path_of(request);
  if (!path) return path.error();
  return path->is_document() ? "GET, HEAD, PUT, PATCH, DELETE, OPTIONS"
                             : "GET, HEAD, PUT, POST, DELETE, OPTIONS";
}

Plan plan_resource(Request& request) {
  store::Path path = *path_of(request);
  return request.is_get_or_head() ? plan_read(request, std::move(path))
                                  : plan_write(request, std::move(path));
}

}  // namespace

const Route resources{
    .matches = [](std::string_view path) { return path.starts_with("/v1/") || path == prefix; },
    .needs_token = [](const Request&) { return true; },
    .methods = methods_of,
    .plan = plan_resource,
};

}  // namespace owl::http::routes
