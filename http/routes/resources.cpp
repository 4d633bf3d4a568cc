// Databases, collections and documents, under /v1.

#include <fmt/core.h>

#include "http/routes/entity_tags.hpp"
#include "http/routes/routes.hpp"
#include "http/routes/subscribe.hpp"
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

void add_revision(Response& response, store::Revision revision) {
  response.headers.add("Owl-Revision", std::to_string(revision));
}

// Adds what every kind of answer shares to the response that `RenderSuccess` makes.
template <Response (*RenderSuccess)(ops::Outcome&)>
Response render(Result<ops::Outcome>& outcome) {
  if (!outcome) return error_response(outcome.error());
  Response response = RenderSuccess(*outcome);
  add_revision(response, outcome->revision);
  if (outcome->last_change) response.headers.add("ETag", entity_tag(*outcome->last_change));
  return response;
}

Response read(ops::Outcome& outcome) {
  if (outcome.not_modified) return {.status = 304};
  return json_response(200, std::move(outcome.json));
}

Response located(int status, const store::Path& path, std::string_view more_members) {
  const std::string uri = uri_of(path);
  Response response = json_response(status, fmt::format(R"({{"uri":"{}"{}}})", uri, more_members));
  response.headers.add("Location", uri);
  return response;
}

Response stored(ops::Outcome& outcome) {
  return located(outcome.created ? 201 : 200, outcome.path, {});
}

Response patched(ops::Outcome& outcome) {
  return located(200, outcome.path,
                 fmt::format(R"(,"patchFailed":{},"message":{})", outcome.patch_failure.has_value(),
                             json::quoted(outcome.patch_failure.value_or("patch applied"))));
}

Response erased(ops::Outcome& /*outcome*/) {
  return {.status = 204};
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
  if (request.is_subscription()) {
    Result<stream::Request> wanted =
        read_subscription(request, {std::move(path), std::move(interval)});
    if (!wanted) return error_response(wanted.error());
    return std::move(*wanted);
  }
  if (!request.query.get("mode").empty()) return unknown_mode(request, "use subscribe, or none");
  return Resolve{{.path = std::move(path), .interval = std::move(interval)}, render<read>};
}

Plan plan_write(Request& request, store::Path path) {
  const std::string_view mode = request.query.get("mode");
  Resolve plan{{.path = std::move(path)}, render<stored>};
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
    plan.render = render<erased>;
    return plan;
  } else if (request.method == "PATCH") {
    operation.verb = ops::Verb::patch;
    operation.media_type = request.media_type();
    plan.render = render<patched>;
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
  Plan plan = request.is_get_or_head() ? plan_read(request, std::move(path))
                                       : plan_write(request, std::move(path));
  if (auto* resolve = std::get_if<Resolve>(&plan)) {
    Result<ops::Conditions> conditions = read_conditions(
        request.headers.find_list("If-Match"), request.headers.find_list("If-None-Match"));
    if (!conditions) return error_response(conditions.error());
    resolve->operation.conditions = std::move(*conditions);
  }
  return plan;
}

}  // namespace

const Route resources{
    .matches = [](std::string_view path) { return path.starts_with("/v1/") || path == prefix; },
    .needs_token = [](const Request&) { return true; },
    .methods = methods_of,
    .plan = plan_resource,
};

Response subscribed(store::Revision revision) {
  Response response{.length = Length::endless};
  response.headers.add("Content-Type", "text/event-stream");
  response.headers.add("Cache-Control", "no-cache");
  response.headers.add("X-Accel-Buffering", "no");
  add_revision(response, revision);
  return response;
}

}  // namespace owl::http::routes
