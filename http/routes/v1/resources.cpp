// Databases, collections and documents, under /v1.

#include <algorithm>

#include <fmt/core.h>

#include "base/decimal.hpp"
#include "base/text.hpp"
#include "document/bson/date.hpp"
#include "document/json/encoding.hpp"
#include "document/json/print.hpp"
#include "engine/operations/entity_tags.hpp"
#include "http/routes/routes.hpp"
#include "http/routes/v1/index_parameters.hpp"
#include "http/routes/v1/modes.hpp"
#include "http/routes/v1/selection.hpp"
#include "http/routes/v1/subscribe.hpp"

namespace owl::http::routes {
namespace {

using ops::Verb;

constexpr std::string_view prefix = "/v1";

// `%2F` separates names, and must precede a database that is named `.` or `..`.
bool is_for_resources(const Request& request) {
  const std::string_view path = request.path;
  return is_under(path, prefix) ||
         (path.starts_with(prefix) && equals_ignoring_case(path.substr(prefix.size(), 3), "%2F"));
}

Result<store::Path> parse_path(const Request& request) {
  const Result<std::string> text =
      percent_decode(std::string_view(request.path).substr(prefix.size()));
  if (!text) return text.error();
  if (*text == "/" && (request.is_get_or_head() || request.is_options())) return store::Path();
  if (text->empty()) return Error{Errc::invalid, "The path /v1 must end with a slash"};
  Result<store::Path> path = store::Path::parse(*text);
  if (path && path->is_database() && !text->ends_with('/') &&
      (request.is_get_or_head() || request.method == "POST")) {
    return Error{Errc::invalid,
                 fmt::format("The path {} names a database, so it must end with a slash", *text)};
  }
  return path;
}

bool can_read_the_past(const Request& request, Verb verb) {
  return !request.is_subscription() &&
         (verb == Verb::get || verb == Verb::count || verb == Verb::explain ||
          verb == Verb::list_names || verb == Verb::get_definition);
}

Status read_time(const Request& request, ops::Operation& operation) {
  std::string text(request.query.get("at"));
  if (text.empty() || !operation.is_read()) return {};
  if (!can_read_the_past(request, operation.verb))
    return invalid("at is for reading documents, queries and definitions, and not for streams");
  if (!request.query.get("version").empty()) return invalid("Give either version or at, not both");
  // The plus of an offset arrives as a space, unless it was escaped.
  constexpr std::size_t after_seconds = 19;
  if (const std::size_t space = text.find(' ', after_seconds); space != std::string::npos)
    text[space] = '+';
  operation.at = bson::parse_rfc3339(text);
  if (operation.at) return {};
  return invalid(fmt::format("at must be an RFC 3339 time, such as 2026-08-18T12:30:00Z, not {}",
                             json::quoted(json::excerpt(text))));
}

// `version` is refused where it does not apply: ignoring it would read or change the present
// instead of the past.
Status read_version(const Request& request, ops::Operation& operation) {
  const std::string_view text = request.query.get("version");
  const bool reverts = operation.verb == Verb::revert;
  if (text.empty() && !reverts) return {};
  if (!reverts && !can_read_the_past(request, operation.verb)) {
    return invalid(
        "version is for reading documents, queries and definitions, and for mode=revert, and not "
        "for streams");
  }
  operation.version = parse_decimal<store::Revision>(text);
  if (operation.version) return {};
  return Error{Errc::invalid, fmt::format("version must be a revision, a whole number, not {}",
                                          json::quoted(json::excerpt(text)))};
}

Status read_new_definition(Request& request, ops::Operation& operation) {
  Result<json::Body> body = request.take_body();
  if (!body) return body.error();
  operation.body = std::move(*body);
  operation.body.syntax = json::Syntax::relaxed;
  for (const std::string_view name : {"dryRun", "force"}) {
    const auto is_unclear = [&](const Query::Parameter& each) {
      return each.name == name && each.value != "true" && each.value != "false";
    };
    if (std::ranges::any_of(request.query.all(), is_unclear))
      return invalid(fmt::format("{} must be true or false", name));
  }
  operation.is_dry_run = request.query.get("dryRun") == "true";
  operation.is_forced = request.query.get("force") == "true";
  return {};
}

// Fills in what the operation's verb needs from the request.
Status read_arguments(Request& request, ops::Operation& operation) {
  const Verb verb = operation.verb;
  if (Status read = read_time(request, operation); !read) return read;
  if (Status read = read_version(request, operation); !read || verb == Verb::revert) return read;
  if (verb == Verb::put_definition) return read_new_definition(request, operation);
  if (verb == Verb::get_definition) {
    if (request.query.get("history") == "true" && !operation.needs_history())
      operation.verb = Verb::list_definitions;
  } else if (verb == Verb::explain_rights) {
    operation.asked_about = request.query.get("user");
    if (!json::is_utf8(operation.asked_about)) return invalid("The user must be valid UTF-8");
  } else if (verb == Verb::list_history ||
             (operation.is_read() && operation.path.is_collection())) {
    Result<ops::Selection> selection = read_selection(request.query, operation.path, verb);
    if (!selection) return selection.error();
    const queries::QueryText& text = selection->query.text;
    if (verb == Verb::list_history && text != queries::QueryText{.limit = text.limit}) {
      return Error{Errc::invalid, "A history takes a limit, but no filter, sort or fields"};
    }
    operation.selection = std::make_shared<const ops::Selection>(std::move(*selection));
  } else if (verb == Verb::add_index || verb == Verb::drop_index) {
    Result<store::IndexSpec> index = read_index(request);
    if (!index) return index.error();
    operation.index = std::move(*index);
  } else if (verb == Verb::post || verb == Verb::transact ||
             (!operation.is_read() && verb != Verb::erase && operation.path.is_document())) {
    Result<json::Body> body = request.take_body();
    if (!body) return body.error();
    operation.body = std::move(*body);
    if (verb == Verb::patch) operation.media_type = request.media_type();
  }
  return {};
}

Plan plan_resource(Request& request, const Settings& /*settings*/) {
  const Result<const Mode*> mode = mode_of(request);
  if (!mode) return error_response(mode.error());
  ops::Operation operation{.verb = (*mode)->verb, .path = std::move(request.resource)};
  if (const Status read = read_arguments(request, operation); !read)
    return error_response(read.error());

  if (request.is_subscription()) {
    Result<streams::SubscribeRequest> wanted = read_subscription(
        request, operation.path, operation.selection ? *operation.selection : ops::Selection());
    if (!wanted) return error_response(wanted.error());
    return std::move(*wanted);
  }
  Result<ops::Conditions> conditions = ops::read_conditions(
      request.headers.find_list("If-Match"), request.headers.find_list("If-None-Match"));
  if (!conditions) return error_response(conditions.error());
  operation.conditions = std::move(*conditions);
  return operation;
}

Result<std::string_view> methods_of(const Request& request) {
  Result<store::Path> path = parse_path(request);
  if (!path) return path.error();
  request.resource = std::move(*path);
  if (request.resource.is_root()) return "GET, HEAD, OPTIONS";
  if (request.resource.is_collection()) return "GET, HEAD, PUT, POST, DELETE, OPTIONS";
  return request.query.get("mode") == "revert" ? "GET, HEAD, PUT, POST, PATCH, DELETE, OPTIONS"
                                               : "GET, HEAD, PUT, PATCH, DELETE, OPTIONS";
}

Result<Parameters> known_parameters(const Request& request) {
  const Result<const Mode*> mode = mode_of(request);
  if (!mode) return mode.error();
  return (*mode)->parameters;
}

std::string database_of_resource(const Request& request) {
  const Result<std::string> text =
      percent_decode(std::string_view(request.path).substr(prefix.size()));
  const Result<store::Path> path = store::Path::parse(text ? *text : "");
  return path ? std::string(path->database()) : "";
}

// A node of an earlier release would ignore these, and answer another question.
bool needs_newest_layout(const Request& request, const Settings& /*settings*/) {
  const Query& query = request.query;
  const auto has_any = [&](std::initializer_list<std::string_view> names) {
    return std::ranges::any_of(names,
                               [&](std::string_view name) { return !query.get(name).empty(); });
  };
  const std::string_view mode = query.get("mode");
  if (mode == "index") return has_any({"fields", "text", "unique", "collation"});
  return mode == "definition" || mode == "rights" ||
         (request.is_get_or_head() && has_any({"from", "search", "collation", "aggregate", "at"}));
}

// It is asked before the path is parsed, so it goes by the look of the URL.
RequestKind kind_under_v1(const Request& request) {
  const std::string_view mode = request.query.get("mode");
  if (!request.is_get_or_head())
    return mode == "transaction" ? RequestKind::transaction : RequestKind::write;
  if (mode == "subscribe") return RequestKind::subscribe;
  if (mode == "history" || !request.query.get("version").empty() ||
      !request.query.get("at").empty())
    return RequestKind::history;
  return request.path.ends_with('/') ? RequestKind::query : RequestKind::read;
}

}  // namespace

const Route resources{
    .matches = is_for_resources,
    .needs_token = always,
    .methods = methods_of,
    .plan = plan_resource,
    .parameters = known_parameters,
    .writes = unless_read,
    .kind = kind_under_v1,
    .database = database_of_resource,
    .needs_upgraded_cluster = needs_newest_layout,
    .api = &ServedApis::v1,
    .gzip_from = 1 << 10,
};

}  // namespace owl::http::routes
