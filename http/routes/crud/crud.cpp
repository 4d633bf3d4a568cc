// The Version History API, under /crud and /version.

#include <fmt/core.h>

#include "api/crud/api.hpp"
#include "base/log/log.hpp"
#include "base/text.hpp"
#include "document/json/print.hpp"
#include "engine/operations/entity_tags.hpp"
#include "http/cors.hpp"
#include "http/routes/routes.hpp"

namespace owl::http::routes {
namespace {

using Part = std::string crud::Command::*;

constexpr std::string_view correlation_header = "x-spt-correlation-id";

struct Endpoint {
  std::string_view method;
  std::string_view prefix;
  std::vector<Part> parts;  // What the segments after the prefix stand for.
  crud::Verb verb;
};

const std::vector<Endpoint>& endpoints() {
  constexpr Part db = &crud::Command::database;
  constexpr Part coll = &crud::Command::collection;
  constexpr Part id = &crud::Command::id;
  constexpr Part record = &crud::Command::record_id;
  constexpr Part property = &crud::Command::property;
  constexpr Part value = &crud::Command::value;
  static const std::vector<Endpoint> all{
      {"POST", "/crud/create/", {db, coll}, crud::Verb::create},
      {"POST", "/crud/update/", {db, coll}, crud::Verb::merge_matching},
      {"PUT", "/crud/update/", {db, coll, id}, crud::Verb::put},
      {"PATCH", "/crud/update/", {db, coll, id}, crud::Verb::merge},
      {"POST", "/crud/replace/", {db, coll}, crud::Verb::replace_first},
      {"GET", "/crud/retrieve/", {db, coll, property, value}, crud::Verb::retrieve},
      {"POST", "/crud/query/", {db, coll}, crud::Verb::query},
      {"DELETE", "/crud/delete/", {db, coll, id}, crud::Verb::erase},
      {"GET", "/version/history/list/", {db, coll, id}, crud::Verb::list_records},
      {"GET", "/version/history/document/", {record}, crud::Verb::get_record},
      {"GET", "/version/history/entity/", {record}, crud::Verb::get_entity},
      {"PUT", "/version/history/revert/", {record, db, coll, id}, crud::Verb::revert},
  };
  return all;
}

bool fits(const Endpoint& endpoint, std::string_view path) {
  return path.starts_with(endpoint.prefix) && !path.ends_with('/') &&
         path.find("//") == std::string_view::npos &&
         std::ranges::count(path.substr(endpoint.prefix.size()), '/') + 1 ==
             std::ssize(endpoint.parts);
}

Result<std::string_view> methods_of_call(const Request& request) {
  for (const Endpoint& endpoint : endpoints()) {
    if (!fits(endpoint, request.path)) continue;
    if (endpoint.verb == crud::Verb::put) return "PUT, PATCH, OPTIONS";
    if (endpoint.method == "GET") return "GET, HEAD, OPTIONS";
    if (endpoint.method == "PUT") return "PUT, OPTIONS";
    return endpoint.method == "POST" ? "POST, OPTIONS" : "DELETE, OPTIONS";
  }
  return Error{Errc::not_found, fmt::format("The URL {} is no operation of the Version History API",
                                            json::excerpt(request.path))};
}

crud::Format format_for(const Request& request) {
  const std::string accepted = to_lower(request.headers.find_list("Accept").value_or(""));
  return accepted.find("application/bson") == std::string::npos ? crud::Format::json
                                                                : crud::Format::bson;
}

Response response_in(crud::Format format, std::string content, SourceRef rest = nullptr) {
  return content_response(format == crud::Format::bson ? "application/bson" : "application/json",
                          std::move(content), std::move(rest));
}

bool call_writes(const Request& request) {
  return unless_read(request) && !is_under(request.path, "/crud/query");
}

Status read_segments(const Endpoint& endpoint, const Request& request, crud::Command& call) {
  std::string_view segments = std::string_view(request.path).substr(endpoint.prefix.size());
  for (const Part part : endpoint.parts) {
    Result<std::string> segment = percent_decode(take_until(segments, '/'));
    if (!segment) return segment.error();
    call.*part = std::move(*segment);
  }
  return {};
}

Plan plan_call(Request& request, const Settings& /*settings*/) {
  const std::string_view method = request.is_get_or_head() ? "GET" : request.method.c_str();
  const Endpoint& endpoint = *std::ranges::find_if(endpoints(), [&](const Endpoint& each) {
    return each.method == method && fits(each, request.path);
  });
  const crud::Format format = format_for(request);
  crud::Command call{.verb = endpoint.verb,
                     .reply_format = format,
                     .user = request.lease->user(),
                     .authorizer = *request.authorizer};
  if (const Status read = read_segments(endpoint, request, call); !read)
    return error_response(read.error());
  Result<json::Body> body = request.take_body();
  if (!body) return error_response(body.error());
  call.body = std::move(*body);
  if (call_writes(request)) {
    Result<ops::Conditions> conditions = ops::read_conditions(
        request.headers.find_list("If-Match"), request.headers.find_list("If-None-Match"));
    if (!conditions) return error_response(conditions.error());
    call.conditions = std::move(*conditions);
  }

  return Call{crud::task_for(std::move(call)), [format](Result<ops::Outcome>& outcome) {
                if (outcome) {
                  auto& [bytes, rest] = std::get<ops::Content>(*outcome);
                  return response_in(format, std::move(bytes), std::move(rest));
                }
                Response refusal = error_response(outcome.error());
                if (outcome.error().code == Errc::unprocessable) refusal.status = 417;
                return refusal;
              }};
}

void finish_call(const Request& request, Response& response) {
  if (response.is_error()) {
    const json::Number status(response.status);
    const crud::Format format = format_for(request);
    const json::Object error = json::object_of(
        {{"code", status}, {"status", status}, {"cause", json::excerpt(response.body, 4096)}});
    response.fill_with(response_in(format, *crud::encode(error, format)));
  } else if (request.method == "OPTIONS") {
    response = options_response("GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS");
    response.status = 204;
  }
  response.headers.add("Vary", "Accept");
  if (const std::optional<std::string_view> id = request.headers.find(correlation_header)) {
    response.headers.add(correlation_header, *id);
    log::info("request", {{"method", request.method},
                          {"path", request.path},
                          {"status", response.status},
                          {"correlation_id", json::excerpt(*id, 256)}});
  }
}

bool is_for_version_history(const Request& request) {
  return is_under(request.path, "/crud") || is_under(request.path, "/version");
}

// This API has no parameters, but a user who knows /v1 may expect these to restrict a write.
Result<Parameters> parameters_of_call(const Request& request) {
  if (!call_writes(request) || is_under(request.path, "/crud/create")) return Parameters{};
  return Parameters{.narrowing = "version, interval, filter, limit, after, fields, field"};
}

RequestKind kind_of_call(const Request& request) {
  if (call_writes(request)) return RequestKind::write;
  return is_under(request.path, "/version") ? RequestKind::history : RequestKind::query;
}

// Empty if the URL names none, as that of a history record does not.
std::string database_of_call(const Request& request) {
  const auto endpoint = std::ranges::find_if(
      endpoints(), [&](const Endpoint& each) { return fits(each, request.path); });
  crud::Command call;
  if (endpoint == endpoints().end() || !read_segments(*endpoint, request, call)) return {};
  return call.database.empty() ? "" : call.database + ':' + call.collection;
}

// The last segment of a retrieval is a value from a document.
std::string_view path_without_value(const Request& request) {
  const std::string_view path = request.path;
  return is_under(path, "/crud/retrieve") ? path.substr(0, path.rfind('/') + 1) : path;
}

}  // namespace

const Route version_history{
    .matches = is_for_version_history,
    .needs_token = always,
    .methods = methods_of_call,
    .plan = plan_call,
    .parameters = parameters_of_call,
    .finish = finish_call,
    .writes = call_writes,
    .kind = kind_of_call,
    .logged_path = path_without_value,
    .database = database_of_call,
    .api = &ServedApis::crud,
    .gzip_from = 129,
    .allows_anonymous = true,
};

}  // namespace owl::http::routes
