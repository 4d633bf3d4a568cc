#include "tests/fuzz/memory_server.hpp"

#include <algorithm>
#include <utility>

#include "document/json/encoding.hpp"
#include "document/json/parse.hpp"
#include "engine/operations/executor.hpp"
#include "http/routes/routes.hpp"
#include "http/routes/v1/replies.hpp"
#include "tests/fuzz/targets.hpp"

namespace owl::fuzz {
namespace {

// It lets the source go, which must not outlive the store.
Status append_rest(std::string& bytes, SourceRef& source) {
  const SourceRef rest = std::exchange(source, nullptr);
  for (bool last = rest == nullptr; !last;) {
    const Result<Source::Slice> slice = rest->next();
    if (!slice) return slice.error();
    bytes += slice->bytes;
    last = slice->last;
  }
  return {};
}

void check_body(const http::Response& response) {
  require(json::is_utf8(response.body), "a reply is UTF-8");
  if (response.length == http::Length::endless || response.body.empty()) return;
  // A reply wraps documents, and so may pass the limit on nesting that they meet.
  const auto opens = [](char c) { return c == '[' || c == '{'; };
  if (std::cmp_greater(std::ranges::count_if(response.body, opens), json::max_nesting)) return;
  require(json::parse(response.body).has_value(), "a reply is JSON");
}

}  // namespace

http::Response MemoryServer::send(std::string_view method, std::string_view target,
                                  std::string_view body, const http::Headers& headers) {
  http::Request request{.method = std::string(method),
                        .headers = headers,
                        .body = std::string(body),
                        .authorizer = &alice_};
  request.set_target(target);
  const store::Revision before = store_.visible_revision();

  http::Response response = answer(request);
  if (const Status read = append_rest(response.body, response.rest); !read)
    response = http::error_response(read.error());
  if (response.is_error()) {
    require(response.status < 500, "bad input is the client's error");
    require(!response.body.empty(), "an error names its cause");
  }
  require(store_.visible_revision() == before || !(response.is_error() || request.is_get_or_head()),
          "neither a refusal nor a read commits");
  http::routes::finish(http::routes::resources, request, response);
  check_body(response);
  return response;
}

http::Response MemoryServer::must_send(std::string_view method, std::string_view target,
                                       std::string_view body) {
  http::Response response = send(method, target, body);
  require(!response.is_error(), "a sound request succeeds");
  return response;
}

Result<ops::Outcome> MemoryServer::run(const ops::Task& task) {
  Result<ops::Outcome> outcome = task(context_).result;
  publish();
  while (outcome && std::holds_alternative<ops::Unfinished>(*outcome))
    outcome = std::get<ops::Unfinished>(*outcome).resume();
  if (!outcome) return outcome;
  auto* listing = std::get_if<ops::Listing>(&*outcome);
  ops::Content* content = listing ? &listing->content : std::get_if<ops::Content>(&*outcome);
  if (content == nullptr) return outcome;
  const Status read = append_rest(content->bytes, content->rest);
  if (!read) return read.error();
  return outcome;
}

ops::Requirements MemoryServer::any_small_document() {
  static const schema::Schema anything = *schema::Schema::compile(json::Object());
  return {anything, 64 << 10};
}

http::Response MemoryServer::answer(http::Request& request) {
  const http::routes::Route& route = http::routes::resources;
  if (!route.matches(request)) return http::error_response(404, "The URL is not under /v1");
  http::routes::Plan plan = http::routes::plan(route, request, {});
  if (auto* response = std::get_if<http::Response>(&plan)) return std::move(*response);
  if (const auto* wanted = std::get_if<streams::SubscribeRequest>(&plan)) return subscribe(*wanted);

  auto& operation = std::get<ops::Operation>(plan);
  operation.user = "alice";
  operation.authorizer = alice_;
  Result<ops::Outcome> outcome =
      run([&](const ops::Context& context) { return ops::execute(operation, context); });
  return http::routes::reply({operation.verb, operation.selection, request}, outcome);
}

http::Response MemoryServer::subscribe(streams::SubscribeRequest request) {
  if (const Status allowed = streams::authorize(request, *alice_, store_, indexes_); !allowed)
    return http::error_response(allowed.error());
  const Result<streams::Opening> opening = streams::open(
      store_, journal_, indexes_, request, {store_.snapshot(), store_.settled_time()}, {});
  if (!opening) return http::error_response(opening.error());
  // No topic runs here, so an aggregate opens with no rows.
  if (opening->awaited_rows)
    *opening->awaited_rows = std::make_shared<const std::vector<streams::AggregateRow>>();
  return http::routes::subscribed(opening->revision, opening->events);
}

void MemoryServer::publish() {
  const store::Batch batch = store_.pending();
  if (batch.empty()) return;
  require(journal_.append(batch).has_value(), "the journal takes every commit");
  indexes_.enter(batch);
  store_.publish(batch.back()->revision);
  while (store_.reclaim() || indexes_.work()) {
  }
}

http::Headers one_header(std::string_view name, std::string_view value) {
  http::Headers headers;
  headers.add(name, value);
  return headers;
}

}  // namespace owl::fuzz
