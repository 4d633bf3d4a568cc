// A message of OADA's WebSocket protocol. The frames around it are Beast's to parse.

#include "document/json/parse.hpp"
#include "document/json/print.hpp"
#include "http/websocket/oada/messages.hpp"
#include "tests/fuzz/targets.hpp"

namespace owl::fuzz {

bool fuzz_websocket(std::string_view input) {
  const http::OadaMessage message = http::OadaMessage::parse(input);
  const http::Request& request = message.request;
  http::Response response{.body = request.body};
  if (message.status) {
    require(request.method.empty() || request.path.starts_with('/'), "a request has a path");
    request.headers.for_each([&](std::string_view name, std::string_view value) {
      require(request.headers.find(name).has_value(), "each header can be found");
      require(value.find_first_of("\r\n") == std::string_view::npos, "a header is one line");
    });
    response.headers = request.headers;
  } else {
    require_error(message.status.error(), Errc::invalid);
    response = http::json_response(
        400, json::print(json::object_of({{"message", message.status.error().message}})));
  }

  // The reply echoes all that the client chose.
  const Result<json::Value> reply = json::parse(http::reply_message(message.id, response, true));
  require(reply.has_value(), "a reply is JSON");
  const auto* id = reply->as<json::Object>()->find_as<std::string>("requestId");
  require(id != nullptr && json::quoted(*id) == message.id, "a reply has its request's id");
  return message.status.has_value();
}

}  // namespace owl::fuzz
