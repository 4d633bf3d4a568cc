// The `options` of a query under /crud, then an array of documents.

#include <algorithm>

#include <fmt/core.h>

#include "api/crud/api.hpp"
#include "base/text.hpp"
#include "document/bson/wrapper.hpp"
#include "document/json/parse.hpp"
#include "document/json/print.hpp"
#include "tests/fuzz/memory_server.hpp"
#include "tests/fuzz/targets.hpp"

namespace owl::fuzz {
namespace {

constexpr std::size_t most_entities = 8;
// Replies wrap documents, and have to be read back.
constexpr std::size_t deepest_entity = json::max_nesting / 2;

Result<json::Array> query_with(MemoryServer& server, const json::Value& options) {
  const json::Object body = json::object_of({{"query", json::Object()}, {"options", options}});
  const Result<ops::Outcome> outcome =
      server.run(crud::task_for({.database = "shop",
                                 .collection = "owls",
                                 .body = {.bytes = json::print(body)},
                                 .authorizer = server.authorizer()}));
  if (!outcome) return outcome.error();
  const Result<json::Value> reply = json::parse(std::get<ops::Content>(*outcome).bytes);
  require(reply.has_value(), "a reply is JSON");
  return *reply->as<json::Object>()->find_as<json::Array>("results");
}

json::Array query_without(MemoryServer& server, json::Object options, std::string_view name) {
  options.erase_if([&](const json::Member& option) { return option.key == name; });
  Result<json::Array> results = query_with(server, options);
  require(results.has_value(), "no option needs another");
  return std::move(*results);
}

// Without its `_id`, such a document would be written as the date or the number that it looks like.
bool is_wrapper(const json::Value& entity) {
  return entity.is<json::Object>() && bson::has_wrapper_key(*entity.as<json::Object>());
}

// Whether leaving out members and items of `whole` can give `part`.
bool is_part_of(const json::Value& part, const json::Value& whole) {
  if (part.is<json::Object>() && whole.is<json::Object>()) {
    return std::ranges::all_of(*part.as<json::Object>(), [&](const json::Member& member) {
      const json::Value* same = whole.as<json::Object>()->find(member.key);
      return same != nullptr && is_part_of(member.value, *same);
    });
  }
  if (!part.is<json::Array>() || !whole.is<json::Array>()) return part == whole;
  const json::Array& wanted = *part.as<json::Array>();
  std::size_t found = 0;
  for (const json::Value& item : *whole.as<json::Array>()) {
    if (found < wanted.size() && is_part_of(wanted[found], item)) ++found;
  }
  return found == wanted.size();
}

void check_window(MemoryServer& server, json::Object options, const json::Array& results) {
  const auto count = [&](std::string_view name) {
    const auto* number = options.find_as<json::Number>(name);
    return number != nullptr ? number->to_int64() : std::optional<std::int64_t>(0);
  };
  // Extended JSON has other ways to write a number.
  if (options.find_as<json::Object>("skip") || options.find_as<json::Object>("limit")) return;
  const std::optional<std::int64_t> skip = count("skip");
  const std::optional<std::int64_t> limit = count("limit");
  if (!skip || !limit) return;

  options.assign("skip", json::Number(0));
  json::Array expected = query_without(server, options, "limit");
  expected.erase(expected.begin(), expected.begin() + std::min(*skip, std::ssize(expected)));
  if (*limit > 0) expected.resize(std::min(*limit, std::ssize(expected)));
  require(results == expected, "skip and limit cut a slice out of the whole result");
}

}  // namespace

bool fuzz_crud_options(std::string_view input) {
  const Result<json::Value> options = json::parse(take_until(input, '\t'));
  const Result<json::Value> documents = json::parse(input);
  if (!options || !documents || !documents->is<json::Array>()) return false;
  if (json::nesting(*documents) > deepest_entity) return false;
  MemoryServer server;
  server.must_send("PUT", "/v1/shop:owls");
  const json::Array& entities = *documents->as<json::Array>();
  if (std::ranges::any_of(entities, is_wrapper)) return false;
  const std::size_t stored = std::min(entities.size(), most_entities);
  for (std::size_t i = 0; i < stored; ++i)
    server.must_send("PUT", fmt::format("/v1/shop:owls/{:024}", i), json::print(entities[i]));

  const Result<json::Array> results = query_with(server, *options);
  if (!results) {
    // The body is `invalid` if it is not Extended JSON.
    const bool is_malformed = results.error().code == Errc::invalid;
    require_error(results.error(), is_malformed ? Errc::invalid : Errc::precondition_failed);
    return false;
  }
  const json::Object& given = *options->as<json::Object>();
  require(query_without(server, given, "sort").size() == results->size(),
          "a sort neither adds nor drops a document");
  require(std::ranges::equal(*results, query_without(server, given, "projection"), is_part_of),
          "a projection only leaves out parts of each document");
  check_window(server, given, *results);
  return true;
}

}  // namespace owl::fuzz
