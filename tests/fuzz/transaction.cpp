// The body of a transaction.

#include <algorithm>

#include "document/json/parse.hpp"
#include "document/json/print.hpp"
#include "tests/fuzz/memory_server.hpp"
#include "tests/fuzz/targets.hpp"

namespace owl::fuzz {
namespace {

void store_before_transaction(MemoryServer& server) {
  server.must_send("PUT", "/v1/db");
  server.must_send("PUT", "/v1/db/a", R"({"n":1,"tags":["x"]})");
  server.must_send("PUT", "/v1/db/a/nests/");
  server.must_send("PUT", "/v1/db/a/nests/x", "[1]");
  server.must_send("PUT", "/v1/other");
}

// The step's conditions are left out: they held, and revisions differ outside a transaction.
http::Response send_alone(MemoryServer& server, const json::Object& step) {
  const auto* type = step.find_as<std::string>("contentType");
  std::string header = type != nullptr ? *type : "";
  std::ranges::replace(header, '\r', '?');  // It would end the header.
  const json::Value* body = step.find("body");
  return server.send(*step.find_as<std::string>("method"),
                     "/v1/db" + percent_encode_path(*step.find_as<std::string>("path")),
                     body != nullptr ? json::print(*body) : "", one_header("Content-Type", header));
}

void check_steps(const json::Array& steps, const json::Array& results,
                 const testing::Contents& contents) {
  require(results.size() == steps.size(), "each step has a result");
  MemoryServer server;
  store_before_transaction(server);
  for (std::size_t i = 0; i < steps.size(); ++i) {
    const http::Response alone = send_alone(server, *steps[i].as<json::Object>());
    const json::Object& result = *results[i].as<json::Object>();
    const std::optional<std::int64_t> status = result.find_as<json::Number>("status")->to_int64();
    require(status == alone.status || (status == 304 && alone.status == 200),
            "a step has the status that it would have alone");
    if (const json::Value* read = result.find("body"))
      require(json::print(*read) == alone.body, "a step reads what it would read alone");
  }
  require(server.contents() == contents, "a transaction stores what its steps would, one by one");
}

}  // namespace

bool fuzz_transaction(std::string_view input) {
  MemoryServer server;
  store_before_transaction(server);
  const testing::Contents before = server.contents();
  const store::Revision start = server.context().store.visible_revision();

  const http::Response response = server.send("POST", "/v1/db/?mode=transaction", input);
  if (response.is_error()) {
    require(server.contents() == before, "a transaction that fails leaves no trace");
    return false;
  }
  require(server.context().store.visible_revision() <= start + 1, "a transaction is one commit");
  require(server.contents().contains("other"), "a transaction keeps within its database");

  // Neither parses if the body is in UTF-16, or the reply nests too deep.
  const Result<json::Value> steps = json::parse(input);
  const Result<json::Value> reply = json::parse(response.body);
  if (steps && reply) {
    check_steps(*steps->as<json::Array>(),
                *reply->as<json::Object>()->find_as<json::Array>("results"), server.contents());
  }
  return true;
}

}  // namespace owl::fuzz
