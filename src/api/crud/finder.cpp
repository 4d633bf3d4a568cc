#include "api/crud/finder.hpp"

#include <algorithm>
#include <set>
#include <span>

#include "base/request_context.hpp"
#include "document/bson/bson.hpp"

namespace owl::crud {
namespace {

bool is_logical(std::string_view key) {
  return key == "$and" || key == "$or" || key == "$nor";
}

// Rewrites a condition on ObjectIds as one on their hex digits. Nullopt if it has any other
// operand.
std::optional<json::Value> on_digits(const json::Value& condition) {
  if (std::optional<std::string> id = bson::object_id_of(condition)) return std::move(*id);
  json::Value same = condition;
  if (auto* items = same.as<json::Array>()) {
    for (json::Value& item : *items) {
      std::optional<std::string> id = bson::object_id_of(item);
      if (!id) return std::nullopt;
      item = std::move(*id);
    }
    return same;
  }
  const auto* operators = condition.as<json::Object>();
  if (operators == nullptr) return std::nullopt;
  for (const auto& [name, operand] : *operators) {
    std::optional<json::Value> digits = name.starts_with('$') ? on_digits(operand) : std::nullopt;
    if (!digits) return std::nullopt;
    same.as<json::Object>()->assign(name, std::move(*digits));
  }
  return same;
}

void put_ids_to_names(json::Object& filter) {
  for (const json::Member& clause : filter) {
    auto* parts = is_logical(clause.key) ? filter.find(clause.key)->as<json::Array>() : nullptr;
    for (json::Value& part : parts ? std::span(*parts) : std::span<json::Value>()) {
      if (auto* inner = part.as<json::Object>()) put_ids_to_names(*inner);
    }
  }
  const json::Value* on_id = filter.find("_id");
  std::optional<json::Value> on_name = on_id ? on_digits(*on_id) : std::nullopt;
  if (!on_name || !filter.insert("@name", std::move(*on_name))) return;
  filter.erase_if([](const json::Member& clause) { return clause.key == "_id"; });
}

// Narrows the interval of names to scan. The filter is still applied to each document.
void narrow(store::Interval& interval, std::string_view name, const json::Value& operand) {
  const auto* listed = name == "$in" ? operand.as<json::Array>() : nullptr;
  std::set<std::string> ids;
  for (const json::Value& value : listed ? std::span(*listed) : std::span(&operand, 1)) {
    const std::optional<std::string> id = bson::object_id_of(value);
    if (!id) return;
    ids.insert(*id);
  }
  if (ids.empty()) return;
  const bool both_ways = listed != nullptr || name == "$eq";
  if (both_ways || name.starts_with("$gt")) interval.low = *ids.begin();
  if (both_ways || name.starts_with("$lt")) interval.high = *ids.rbegin();
}

json::Value is_named_by_an_id() {
  return json::object_of(
      {{"@name", json::object_of({{"$regex", std::string(R"(\A[0-9a-f]{24}\z)")}})}});
}

}  // namespace

Result<Finder> Finder::parse(const Collection& collection, const json::Object& filter,
                             access::AuthorizerRef authorizer) {
  Finder finder;
  finder.authorizer_ = std::move(authorizer);
  finder.collection_ = collection.path;
  finder.names_one_ = id_in(filter).has_value();
  if (finder.names_one_) {
    narrow(finder.interval_, "$eq", *filter.find("_id"));
  } else if (const auto* operators = filter.find_as<json::Object>("_id")) {
    for (const auto& [name, operand] : *operators) narrow(finder.interval_, name, operand);
  }

  json::Object clauses = filter;
  put_ids_to_names(clauses);
  json::Array parts{std::move(clauses)};
  if (!finder.names_one_) parts.push_back(is_named_by_an_id());
  Result<filter::Filter> parsed =
      filter::Filter::parse(json::object_of({{"$and", std::move(parts)}}));
  if (!parsed) return parsed.error();
  finder.query_.filter = std::move(*parsed);
  return finder;
}

Result<bool> Finder::matches(std::string_view id, const store::Version& document,
                             const store::Reader& reader) const {
  const auto granted = authorizer_->authorize(collection_.name(), reader);
  if (!granted) return granted.error();
  const Result<bool> readable = (*granted)->permit.reads(collection_.child(id), document, reader);
  return readable && *readable ? query_.matches(id, document) : readable;
}

Result<queries::Search> Finder::search(const ops::Context& context) const {
  auto snapshot = context.store.snapshot();
  const auto granted = authorizer_->authorize(collection_.name(), *snapshot);
  if (!granted) return granted.error();
  const rules::Permit& permit = (*granted)->permit;
  if (const Status allowed = permit.require_listing(collection_); !allowed) return allowed.error();
  return queries::Search{std::move(snapshot), collection_, interval_, query_, permit};
}

Status Finder::for_each(const ops::Context& context, const Visit& visit) const {
  if (!may_block()) return would_block();
  Result<queries::Search> wanted = search(context);
  if (!wanted) return wanted.error();
  for (queries::Results results(std::move(*wanted), context.indexes); !results.done();) {
    const Result<std::vector<queries::Row>> rows = results.next();
    if (!rows) return rows.error();
    if (!std::ranges::all_of(*rows, visit)) break;
  }
  return {};
}

}  // namespace owl::crud
