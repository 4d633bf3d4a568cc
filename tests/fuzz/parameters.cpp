// A method, a space and a target under /v1; then a body.

#include <algorithm>
#include <array>

#include "base/text.hpp"
#include "tests/fuzz/memory_server.hpp"
#include "tests/fuzz/targets.hpp"

namespace owl::fuzz {
namespace {

struct Exchange {
  http::Response response;
  testing::Contents contents;  // Afterwards.
};

Exchange exchange(const http::Request& request) {
  MemoryServer server;
  server.must_send("PUT", "/v1/db");
  server.must_send("PUT", "/v1/db/a", R"({"n":1,"tags":["x"]})");
  server.must_send("PUT", "/v1/db/a", R"({"n":2,"tags":["x","y"]})");
  server.must_send("PUT", "/v1/db/b", R"({"n":1.5,"m":{"k":null}})");
  server.must_send("PUT", "/v1/db/a/nests/");
  server.must_send("PUT", "/v1/db/?mode=index&field=n");
  return {server.send(request.method, request.path + request.query.to_string(), request.body,
                      request.headers),
          server.contents()};
}

bool have_same_effect(const Exchange& one, const Exchange& other, const http::Request& request) {
  if (one.response.status != other.response.status) return false;
  // A posted document gets a random name.
  if (request.method == "POST" && one.response.status == 201)
    return one.contents.size() == other.contents.size();
  return one.response.body == other.response.body && one.contents == other.contents;
}

// `Owl-Ignored` also names a parameter if only a later value of it was ignored, so a name that
// is repeated stays.
http::Query without_ignored(const http::Query& query, std::string_view ignored) {
  const std::string listed = ", " + std::string(ignored) + ',';
  std::string kept;
  for (const auto& [name, value] : query.all()) {
    if (listed.find(", " + percent_encode(name) + ',') == std::string::npos ||
        query.get_all(name).size() > 1) {
      kept += percent_encode(name) + '=' + percent_encode(value) + '&';
    }
  }
  return http::Query(kept);
}

void check_ignored(const http::Request& request, const Exchange& lenient) {
  const std::string_view ignored = lenient.response.headers.find("Owl-Ignored").value_or("");
  require(ignored.size() < 2048, "Owl-Ignored fits in the buffer of a proxy");

  http::Request strict = request;
  strict.headers = one_header("Prefer", "handling=strict");
  const Exchange refused = exchange(strict);
  if (ignored.empty()) {
    require(have_same_effect(refused, lenient, request) ||
                (request.method == "PATCH" && refused.response.status == 409),
            "strict handling refuses only an ignored parameter or a failed patch");
    return;
  }
  require(refused.response.status == 400, "strict handling refuses an ignored parameter");

  http::Request shorter = request;
  shorter.query = without_ignored(request.query, ignored);
  require(have_same_effect(exchange(shorter), lenient, request),
          "an ignored parameter has no effect");
}

bool names_document(std::string_view url_path) {
  const Result<std::string> text = percent_decode(url_path.substr(std::string_view("/v1").size()));
  if (!text) return false;
  const Result<store::Path> path = store::Path::parse(*text);
  return path && path->is_document();
}

void check_deletion(const http::Request& request) {
  const auto is_absent = [&](auto name) { return request.query.get_all(name).empty(); };
  constexpr std::array narrowing{"filter", "limit", "after", "version"};
  require(std::ranges::all_of(narrowing, is_absent),
          "no deletion ignores a parameter that would have narrowed it");
  require(is_absent("interval") || names_document(request.path),
          "no deletion of a collection ignores an interval");
}

}  // namespace

bool fuzz_parameters(std::string_view input) {
  std::string_view target = take_until(input, '\t');
  http::Request request{.method = std::string(take_until(target, ' ')), .body = std::string(input)};
  request.set_target(target);
  if (!request.query.status()) {
    require(MemoryServer().send("GET", target).is_error(), "a broken escape is refused");
    return false;
  }
  const Exchange lenient = exchange(request);
  if (lenient.response.is_error()) return false;
  check_ignored(request, lenient);
  if (request.method == "DELETE") check_deletion(request);
  return true;
}

}  // namespace owl::fuzz
