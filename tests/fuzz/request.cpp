// An HTTP/1 request, with its conditions and its body.

#include "engine/operations/entity_tags.hpp"
#include "http/http1/request_parser.hpp"
#include "tests/fuzz/targets.hpp"

namespace owl::fuzz {
namespace {

using RequestState = http::RequestParser::State;

constexpr std::size_t max_request_body = 2 << 10;

// Feeds as a session does, `step` more bytes each time.
http::RequestParser::Progress feed_in_steps(http::RequestParser& parser, std::string_view input,
                                            std::size_t step) {
  RequestState state = RequestState::in_head;
  std::size_t used = 0;
  for (std::size_t arrived = 0; arrived < input.size() && (state == RequestState::in_head ||
                                                           state == RequestState::in_body);) {
    arrived = std::min(arrived + step, input.size());
    // A copy ends where the bytes that have arrived do, so that a read past them is caught.
    const std::vector<char> unread(input.begin() + used, input.begin() + arrived);
    const http::RequestParser::Progress progress = parser.feed({unread.data(), unread.size()});
    require(progress.consumed <= unread.size(), "no more is consumed than was given");
    used += progress.consumed;
    state = progress.state;
  }
  return {state, used};
}

void check_contents(http::Request& request) {
  require(request.body.size() <= max_request_body, "a body is within the limit");
  request.headers.for_each([&](std::string_view name, std::string_view value) {
    require(request.headers.find(name).has_value(), "each header can be found");
    require(value.find_first_of("\r\n") == std::string_view::npos, "a header is one line");
  });
  require(request.bearer_token().size() <= http::max_head_bytes, "a token is part of the head");
  const Result<ops::Conditions> conditions = ops::read_conditions(
      request.headers.find_list("If-Match"), request.headers.find_list("If-None-Match"));
  if (!conditions) require_error(conditions.error(), Errc::invalid);
  if (const Result<json::Body> body = request.take_body()) {
    if (const Result<json::Value> value = json::read_body(*body, 16 << 10)) checked_print(*value);
  }
}

}  // namespace

bool fuzz_request(std::string_view input) {
  const auto whole = http::RequestParser::make(max_request_body);
  const auto [state, used] = feed_in_steps(*whole, input, input.size());
  const bool complete = state == RequestState::complete;
  if (state == RequestState::refused) require(whole->refusal().is_error(), "a refusal is an error");

  for (const std::size_t step : {1 + input.size() / 128, 1 + input.size() / 3}) {
    const auto parser = http::RequestParser::make(max_request_body);
    const http::RequestParser::Progress progress = feed_in_steps(*parser, input, step);
    require((progress.state == RequestState::complete) == complete,
            "a request is taken or not, however its bytes arrive");
    if (!complete) continue;
    const http::Request& left = whole->request();
    const http::Request& right = parser->request();
    require(progress.consumed == used && left.method == right.method && left.path == right.path &&
                left.headers.lines() == right.headers.lines() && left.body == right.body,
            "a request is the same, however its bytes arrive");
  }
  if (complete) check_contents(whole->request());
  return complete;
}

}  // namespace owl::fuzz
