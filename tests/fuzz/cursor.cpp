// An array of documents, then the query of a page. The documents fill a collection, and are the
// versions of one more, for `mode=history`. Changed bytes never pass a cursor's digest, so the
// parameter `position` stands for a well-formed cursor that holds those bytes.

#include <algorithm>
#include <span>

#include <fmt/core.h>

#include "base/text.hpp"
#include "document/json/parse.hpp"
#include "engine/queries/page_token.hpp"
#include "tests/fuzz/memory_server.hpp"
#include "tests/fuzz/targets.hpp"

namespace owl::fuzz {
namespace {

constexpr std::size_t most_paged_documents = 8;

// Null if a request of the walk was refused.
std::optional<json::Array> read_pages(MemoryServer& server, std::string target) {
  json::Array items;
  for (std::size_t pages = 0;; ++pages) {
    require(pages <= most_paged_documents, "the pages come to an end");
    const http::Response page = server.send("GET", target);
    if (page.is_error()) {
      require(pages == 0 || page.body.find("cursor") == std::string::npos,
              "the cursor in a Link is taken");
      return std::nullopt;
    }
    const Result<json::Value> body = json::parse(page.body);
    if (!body) return std::nullopt;  // It nests too deep.
    const json::Array& more = *body->as<json::Array>();
    require(pages == 0 || !more.empty(), "a Link leads to more");
    items.insert(items.end(), more.begin(), more.end());

    const std::optional<std::string_view> link = page.headers.find("Link");
    if (!link) return items;
    target = link->substr(1, link->find('>') - 1);
    require(http::Query(target.substr(target.find('?') + 1)).get("after") ==
                page.headers.find("Owl-After"),
            "Owl-After is the cursor in the Link");
  }
}

void store_for_paging(MemoryServer& server, const json::Array& documents) {
  server.must_send("PUT", "/v1/db");
  server.must_send("PUT", "/v1/past");
  for (std::size_t i = 0; i < std::min(documents.size(), most_paged_documents); ++i) {
    const std::string text = checked_print(documents[i]);
    server.must_send("PUT", fmt::format("/v1/db/{}", i), text);
    server.must_send("PUT", "/v1/past/doc", text);
  }
}

std::string cursor_in(const http::Query& query) {
  if (query.get("position").empty()) return std::string(query.get("after"));
  const queries::Query sorted{.text = {.sort = std::string(query.get("sort"))}};
  return queries::make_page_token(sorted, {.position = std::string(query.get("position"))});
}

std::string unpaged_target(const http::Query& query) {
  if (query.get("mode") == "history") return "/v1/past/doc?mode=history";
  return fmt::format("/v1/db/?sort={}&filter={}&interval={}", percent_encode(query.get("sort")),
                     percent_encode(query.get("filter")), percent_encode(query.get("interval")));
}

bool is_end_of(const json::Array& end, const json::Array& all) {
  return end.size() <= all.size() && std::ranges::equal(end, std::span(all).last(end.size()));
}

}  // namespace

bool fuzz_cursor(std::string_view input) {
  const Result<json::Value> documents = json::parse(take_until(input, '\t'));
  if (!documents || !documents->is<json::Array>()) return false;
  MemoryServer server;
  store_for_paging(server, *documents->as<json::Array>());

  const http::Query query(input);
  const std::string unpaged = unpaged_target(query);
  const std::string paged = unpaged + "&limit=" + percent_encode(query.get("limit"));
  const std::string resumed = paged + "&after=" + percent_encode(cursor_in(query));
  const std::optional<json::Array> all = read_pages(server, unpaged);
  const std::optional<json::Array> pages = read_pages(server, paged);
  if (!all || !pages) return false;
  require(*pages == *all, "the pages together are the whole result");
  const std::optional<json::Array> rest = read_pages(server, resumed);
  require(!rest || is_end_of(*rest, *all), "a cursor leaves out only a start of the result");

  server.send("PUT", "/v1/db/?mode=index&field=" + percent_encode(query.get("index")));
  require(read_pages(server, paged) == all && read_pages(server, resumed) == rest,
          "an index changes no page");
  return rest.has_value();
}

}  // namespace owl::fuzz
