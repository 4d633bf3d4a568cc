#include "http/websocket/oada/messages.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "base/text.hpp"
#include "document/json/parse.hpp"
#include "document/json/pointer.hpp"
#include "document/json/print.hpp"
#include "http/http1/request_parser.hpp"
#include "http/limits.hpp"

namespace owl::http {
namespace {

using MessageKind = OadaMessage::Kind;

Status read_method(OadaMessage& message, std::string method) {
  if (method == "ping" || method == "unwatch") {
    message.kind = method == "ping" ? MessageKind::ping : MessageKind::unwatch;
    return {};
  }
  if (method == "watch" || method.ends_with("-watch")) {
    message.kind = MessageKind::watch;
    method = method == "watch" ? "head" : method.substr(0, method.rfind('-'));
  }
  for (const std::string_view known : {"HEAD", "GET", "PUT", "POST", "DELETE"}) {
    if (equals_ignoring_case(method, known)) message.request.method = known;
  }
  if (!message.request.method.empty()) return {};
  return invalid(R"("method" is head, get, put, post or delete, any of them with -watch, or )"
                 "watch, unwatch or ping");
}

Status read_headers(Headers& headers, const json::Value* given) {
  if (given == nullptr) return {};
  const auto* fields = given->as<json::Object>();
  if (fields == nullptr) return invalid(R"("headers" must be an object)");
  for (const auto& [name, value] : *fields) {
    const std::string text =
        value.is<std::string>() ? *value.as<std::string>() : json::print(value);
    if (name.find_first_of(":\r\n") != std::string::npos ||
        text.find_first_of("\r\n") != std::string::npos) {
      return invalid("A header holds a line break, or its name a colon");
    }
    // The data has been decoded already.
    if (equals_ignoring_case(name, "Content-Encoding")) continue;
    headers.add(name, equals_ignoring_case(name, "Content-Type") ? media_type_of(text) : text);
  }
  if (headers.lines().size() <= max_head_bytes) return {};
  return invalid(fmt::format("The headers are larger than the limit of {} bytes", max_head_bytes));
}

Status read_message(OadaMessage& message, std::string_view text) {
  const Result<json::Value> value = json::parse(text);
  if (!value) return invalid("The message is " + value.error().message);
  const auto* fields = value->as<json::Object>();
  const auto* id = fields != nullptr ? fields->find_as<std::string>("requestId") : nullptr;
  if (id == nullptr || id->size() > 1024) {
    return invalid(R"(A message is an object with "requestId", a short string)");
  }
  message.id = json::quoted(*id);
  const auto* method = fields->find_as<std::string>("method");
  if (Status read = read_method(message, method ? to_lower(*method) : ""); !read) return read;
  if (message.request.method.empty()) return {};

  Request& request = message.request;
  const auto* path = fields->find_as<std::string>("path");
  if (path == nullptr || path->size() > max_head_bytes) {
    return invalid(R"(A request needs "path", such as /bookmarks)");
  }
  request.set_target(path->starts_with('/') ? *path : '/' + *path);
  if (Status read = read_headers(request.headers, fields->find("headers")); !read) return read;
  const bool writes = request.method == "PUT" || request.method == "POST";
  if (writes && !request.media_type().empty() && !oada::is_json_type(request.media_type())) {
    return invalid("Binary resources are written over HTTP only");
  }
  if (const json::Value* data = fields->find("data")) request.body = json::print(*data);
  const std::optional<std::string_view> rev = request.headers.find("X-OADA-Rev");
  if (rev && !oada::parse_rev(*rev)) return invalid("x-oada-rev must be a rev, such as 12");
  return {};
}

}  // namespace

OadaMessage OadaMessage::parse(std::string_view text) {
  OadaMessage message;
  message.status = read_message(message, text);
  return message;
}

std::string reply_message(std::string_view id, const Response& response, bool with_data) {
  json::Object headers;
  response.headers.for_each([&](std::string_view name, std::string_view value) {
    headers.assign(to_lower(name), std::string(value));
  });
  std::string message =
      fmt::format(R"({{"requestId":{},"status":{},"statusText":"{}","headers":{})", id,
                  response.status, reason_of(response.status), json::print(std::move(headers)));
  if (response.is_error()) {
    // The client takes an error's text from the top of the message.
    const Result<json::Value> error = json::parse(response.body);
    const json::Value* text = error ? json::find_child(*error, "message") : nullptr;
    message +=
        R"(,"message":)" + (text ? json::print(*text) : json::quoted(reason_of(response.status)));
  }
  if (with_data && !response.body.empty()) message.append(R"(,"data":)").append(response.body);
  return message += '}';
}

std::string change_message(std::string_view id, std::string_view resource,
                           std::string_view changes) {
  return fmt::format(R"({{"requestId":[{}],"resourceId":{},"path_leftover":[""],"change":{}}})", id,
                     json::quoted(resource), changes);
}

std::optional<oada::Watch> start_of_watch(const Request& request, const Response& response) {
  const std::optional<std::string_view> location = response.headers.find("Content-Location");
  if (!location) return std::nullopt;
  const std::string_view path = location->substr(1);
  const std::int64_t now = *oada::parse_rev(*response.headers.find("X-OADA-Rev"));
  const auto since = oada::parse_rev(request.headers.find("X-OADA-Rev").value_or(""));
  return oada::Watch{std::string(path.substr(0, path.find('/', path.find('/') + 1))),
                     std::min(now, since.value_or(now))};
}

}  // namespace owl::http
