#include "http/routes/auth/bodies.hpp"

#include <algorithm>

#include <fmt/format.h>

namespace owl::http::routes {

Result<json::Object> read_fields(Request& request, std::initializer_list<std::string_view> known) {
  const Result<json::Body> body = request.take_body();
  Result<json::Value> value = body ? json::read_body(*body, small_body_bytes) : body.error();
  if (!value) return value.error();
  auto* fields = value->as<json::Object>();
  const auto is_known = [&](const json::Member& each) {
    return std::ranges::count(known, each.key) > 0;
  };
  if (fields != nullptr && std::ranges::all_of(*fields, is_known)) return std::move(*fields);
  return invalid(
      fmt::format("The body must be an object with no other keys than {}", fmt::join(known, ", ")));
}

Status require_strings(const json::Object& fields, std::initializer_list<std::string_view> needed) {
  for (const std::string_view key : needed) {
    if (fields.find_as<std::string>(key) == nullptr)
      return invalid(fmt::format(R"(The body needs "{}", a string)", key));
  }
  return {};
}

Response private_response(int status, std::string json) {
  Response response = json_response(status, std::move(json));
  response.headers.add("Cache-Control", "no-store");
  return response;
}

std::function<Response(Result<ops::Outcome>&)> reply_with_tokens(int status) {
  return [status](Result<ops::Outcome>& outcome) {
    if (!outcome) return error_response(outcome.error());
    return private_response(status, std::move(std::get<ops::Content>(*outcome).bytes));
  };
}

Response reply_with_no_content(Result<ops::Outcome>& outcome) {
  return outcome ? Response{.status = 204} : error_response(outcome.error());
}

}  // namespace owl::http::routes
