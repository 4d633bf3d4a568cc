// The OADA API: its resources, its discovery document, and the way up to a WebSocket.

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "api/oada/api.hpp"
#include "base/text.hpp"
#include "document/json/encoding.hpp"
#include "document/json/pointer.hpp"
#include "document/json/print.hpp"
#include "http/http1/request_parser.hpp"
#include "http/routes/routes.hpp"
#include "http/websocket/oada/connection.hpp"

namespace owl::http::routes {
namespace {

constexpr std::array<std::string_view, 5> oada_roots{"/resources", "/bookmarks", "/users",
                                                     "/groups", "/authorizations"};
constexpr std::size_t most_syncs_passed = 32;

// Each segment is a token of a JSON Pointer. Clients resolve the segments `.` and `..`, so those
// two keys may have a `~` in front.
Result<std::vector<std::string>> tokens_of(std::string_view path) {
  std::vector<std::string> tokens;
  for (path.remove_prefix(1); !path.empty();) {
    Result<std::string> token = percent_decode(take_until(path, '/'));
    if (!token) return token.error();
    if (!json::is_utf8(*token)) return invalid("The path is not valid UTF-8");
    if (tokens.size() == json::max_nesting) {
      return invalid(fmt::format("The path has over {} steps", json::max_nesting));
    }
    if (token->starts_with('~') && is_dot_segment(token->substr(1))) token->erase(0, 1);
    tokens.push_back(json::unescape_token(std::move(*token)));
  }
  return tokens;
}

// The inverse of `tokens_of`: the URL path for a JSON Pointer.
std::string segments_of(std::string_view pointer) {
  // A trailing slash is ignored, so an empty last key needs a second one.
  const std::string_view end = pointer.ends_with('/') ? "/" : "";
  std::string path;
  while (!pointer.empty()) {
    pointer.remove_prefix(1);
    const std::string_view token = pointer.substr(0, pointer.find('/'));
    path += is_dot_segment(token) ? "/~" + std::string(token) : '/' + percent_encode(token);
    pointer.remove_prefix(token.size());
  }
  return path.append(end);
}

Result<Parameters> oada_parameters(const Request& request) {
  if (request.is_get_or_head()) return Parameters{"mode, view"};
  if (request.method == "POST") return Parameters{"mode"};
  return Parameters{
      .used = "mode",
      .narrowing = "mode, view, version, interval, filter, limit, after, fields, field"};
}

Result<std::string_view> oada_methods(const Request& request) {
  std::string_view path = request.path;
  if (path.ends_with('/')) path.remove_suffix(1);
  if (path == "/users") return "GET, HEAD, OPTIONS";
  if (path == "/resources" || path == "/groups") return "GET, HEAD, POST, OPTIONS";
  return "GET, HEAD, PUT, POST, DELETE, OPTIONS";
}

oada::Method oada_method(const Request& request) {
  if (request.is_get_or_head()) return oada::Method::get;
  if (request.method == "DELETE") return oada::Method::erase;
  return request.method == "PUT" ? oada::Method::put : oada::Method::post;
}

// A media type is stored, and later sent as a header, so it must be safe in one.
bool is_media_type(std::string_view text) {
  const std::string type = media_type_of(text);
  const std::size_t slash = type.find('/');
  return slash != std::string::npos && slash > 0 && slash + 1 < type.size() && text.size() <= 255 &&
         std::ranges::all_of(text, [](char c) { return c >= ' ' && c <= '~'; });
}

Status check_request(const oada::Command& call) {
  const bool writes = call.method == oada::Method::put || call.method == oada::Method::post;
  if (writes && !is_media_type(call.content_type)) {
    return invalid("A write needs a Content-Type, such as application/json");
  }
  const std::string& link = call.ensure_link;
  if (!link.empty() && (!writes || (link != "versioned" && link != "unversioned"))) {
    return invalid("X-OADA-Ensure-Link is versioned or unversioned, on a PUT or a POST");
  }
  const bool lists =
      call.method == oada::Method::get && call.path.size() == 1 && call.path.front() == "resources";
  const bool replaces = call.method == oada::Method::put && call.mode == "replace";
  const bool finds_unlinked = lists && call.mode == "unlinked";
  if (!call.mode.empty() && !replaces && !finds_unlinked) {
    return invalid(
        fmt::format("The mode {} is unknown here: use replace on a PUT, or unlinked on "
                    "GET /resources",
                    json::excerpt(call.mode)));
  }
  if (call.via.size() > most_syncs_passed) return invalid("The write has passed too many syncs");
  return {};
}

Result<oada::Command> read_oada_request(Request& request, const Settings& settings) {
  Result<std::vector<std::string>> path = tokens_of(request.path);
  if (!path) return path.error();
  const auto header = [&](std::string_view name) {
    return request.headers.find_list(name).value_or("");
  };
  oada::Command call{.method = oada_method(request),
                     .path = std::move(*path),
                     .identity = {request.lease->user(), request.lease->grant()},
                     .mode = std::string(request.query.get("mode")),
                     .view = std::string(request.query.get("view")),
                     .if_match = header("If-Match"),
                     .if_none_match = header("If-None-Match"),
                     .ensure_link = header("X-OADA-Ensure-Link"),
                     .revs = settings.oada_revs};
  if (request.is_websocket_message) call.revs = oada::Revs::integer;
  if (call.method != oada::Method::get) {
    if (call.if_match.empty() && request.headers.find("If-Match"))
      return invalid("If-Match is empty: send a tag, or leave the header out");
    Result<json::Body> body = request.take_body();
    if (!body) return body.error();
    call.body = std::move(*body);
    call.content_type = header("Content-Type");
    call.sync_hosts = settings.sync_hosts;
    const std::string syncs = json::excerpt(header(oada::via_header), 4096);
    for (std::string_view rest = syncs; !rest.empty();) {
      call.via.emplace_back(trim_blanks(take_until(rest, ',')));
    }
  }
  if (const Status valid = check_request(call); !valid) return valid.error();
  return call;
}

int status_of(oada::Reply::Kind kind) {
  switch (kind) {
    case oada::Reply::Kind::written:
      return 201;
    case oada::Reply::Kind::erased:
      return 204;
    case oada::Reply::Kind::not_modified:
      return 304;
    case oada::Reply::Kind::read:
      break;
  }
  return 200;
}

Response oada_response(const oada::Reply& reply, oada::Revs revs, Result<ops::Outcome>& outcome) {
  if (!outcome) return error_response(outcome.error());
  // OADA's client parses any reply that has a JSON type, even an empty one.
  Response response =
      reply.media_type.empty()
          ? Response{}
          : content_response(reply.media_type, std::move(std::get<ops::Content>(*outcome).bytes),
                             nullptr);
  response.status = status_of(reply.kind);
  response.headers.add("X-Content-Type-Options", "nosniff");
  if (reply.is_binary) {
    response.headers.add("Content-Security-Policy", "sandbox; default-src 'none'");
    response.headers.add("Content-Disposition", "attachment");
  }
  if (reply.id.empty()) return response;
  const std::string location = '/' + reply.id + segments_of(reply.within);
  response.headers.add("Content-Location", location);
  if (reply.kind == oada::Reply::Kind::written)
    response.headers.add("Location", reply.location.empty() ? location : reply.location);
  response.headers.add("X-OADA-Rev", oada::rev_text(reply.id, reply.rev, revs));
  response.headers.add("ETag", fmt::format(R"("{}/{}")", oada::name_of(reply.id), reply.rev));
  return response;
}

Plan plan_oada(Request& request, const Settings& settings) {
  Result<oada::Command> call = read_oada_request(request, settings);
  if (!call) return error_response(call.error());
  const auto reply = std::make_shared<oada::Reply>();
  const oada::Revs revs = call->revs;
  return Call{oada::task_for(std::move(*call), reply),
              [reply, revs](Result<ops::Outcome>& outcome) {
                return oada_response(*reply, revs, outcome);
              }};
}

void finish_oada(const Request& request, Response& response) {
  if (request.headers.find("Origin")) {
    response.headers.add("Access-Control-Expose-Headers", "Content-Location, X-OADA-Rev");
  }
  if (!response.is_error()) return;
  const std::string reason(reason_of(response.status));
  const json::Object error = json::object_of({
      {"code", std::to_string(response.status)},
      {"status", reason},
      {"href", fmt::format("https://www.rfc-editor.org/rfc/rfc9110#status.{}", response.status)},
      {"title", reason},
      {"userMessage", response.body},
      {"message", response.body},
  });
  response.fill_with(json_response(response.status, json::print(error)));
}

Plan plan_discovery(Request& request, const Settings& settings) {
  const auto scope = [](const char* name) {
    return json::object_of({{"name", std::string(name)}, {"read+write", true}});
  };
  const json::Object configuration = json::object_of({
      {"version", std::string("1.0.0")},
      {"oada_base_uri", fmt::format("{}://{}/", settings.tls != nullptr ? "https" : "http",
                                    request.headers.find("Host").value_or("localhost"))},
      {"scopes_supported", json::Array{scope("all"), scope("resources"), scope("bookmarks"),
                                       scope("users"), scope("groups"), scope("authorizations")}},
  });
  return content_response("application/vnd.oada.oada-configuration.1+json",
                          json::print(configuration), nullptr);
}

bool is_for_oada(const Request& request) {
  return std::ranges::any_of(oada_roots,
                             [&](std::string_view root) { return is_under(request.path, root); });
}

RequestKind kind_under_oada(const Request& request) {
  return request.is_get_or_head() ? RequestKind::read : RequestKind::write;
}

bool is_for_discovery(const Request& request) {
  return request.path == "/.well-known/oada-configuration";
}

bool asks_for_websocket(const Request& request) {
  return equals_ignoring_case(request.headers.find("Upgrade").value_or(""), "websocket");
}

}  // namespace

const Route oada_resources{
    .matches = is_for_oada,
    .needs_token = always,
    .methods = oada_methods,
    .plan = plan_oada,
    .parameters = oada_parameters,
    .finish = finish_oada,
    .writes = unless_read,
    .kind = kind_under_oada,
    .api = &ServedApis::oada,
    .takes_scoped_tokens = true,
};

const Route oada_discovery{
    .matches = is_for_discovery,
    .needs_token = never,
    .methods = read_only,
    .plan = plan_discovery,
    .finish = finish_oada,
    .api = &ServedApis::oada,
};

const Route oada_upgrade{
    .matches = asks_for_websocket,
    .needs_token = never,
    .methods = [](const Request&) -> Result<std::string_view> { return "GET"; },
    .plan = [](Request&, const Settings&) -> Plan { return Upgrade{spawn_oada_connection}; },
    .finish = finish_oada,
    .api = &ServedApis::oada,
};

}  // namespace owl::http::routes
