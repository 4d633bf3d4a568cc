#include "crud/finder.hpp"

#include <algorithm>

#include "bson/bson.hpp"

namespace owl::crud {
namespace {

// Narrows the names to be read by `$gt`, `$gte`, `$lt` and `$lte`. The filter still decides.
void narrow(store::Interval& interval, const json::Object& operators) {
  for (const auto& [name, operand] : operators) {
    const std::optional<std::string> id = bson::object_id_of(operand);
    if (id && (name == "$gt" || name == "$gte")) interval.low = std::max(interval.low, *id);
    if (id && (name == "$lt" || name == "$lte")) interval.high = *id;
  }
}

json::Value is_named_by_an_id() {
  return json::object_of(
      {{"@name", json::object_of({{"$regex", std::string(R"(\A[0-9a-f]{24}\z)")}})}});
}

}  // namespace

Result<Finder> Finder::parse(const Collection& collection, const json::Object& filter) {
  Finder finder;
  finder.collection_ = collection.path;
  json::Object clauses = filter;
  if (const std::optional<std::string> id = id_in(filter)) {
    finder.names_one_ = true;
    finder.interval_ = {*id, *id};
    clauses.erase_if([](const json::Member& clause) { return clause.key == "_id"; });
  } else if (const json::Value* on_id = filter.find("_id"); on_id && on_id->is<json::Object>()) {
    narrow(finder.interval_, *on_id->as<json::Object>());
  }

  json::Array parts{std::move(clauses)};
  if (!finder.names_one_) parts.push_back(is_named_by_an_id());
  Result<query::Filter> parsed =
      query::Filter::parse(json::object_of({{"$and", std::move(parts)}}));
  if (!parsed) return parsed.error();
  finder.query_.filter = std::move(*parsed);
  return finder;
}

Result<bool> Finder::matches(std::string_view id, const store::Version& document) const {
  return query_.matches(id, document);
}

search::Search Finder::search(const ops::Context& context) const {
  return {context.store.snapshot(), collection_, interval_, query_};
}

Status Finder::for_each(const ops::Context& context, const Visit& visit) const {
  for (search::Results results(search(context), context.indexes); !results.done();) {
    const Result<std::vector<search::Row>> rows = results.next();
    if (!rows) return rows.error();
    if (!std::ranges::all_of(*rows, visit)) break;
  }
  return {};
}

}  // namespace owl::crud
