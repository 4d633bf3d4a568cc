#include "engine/streams/feed_condition.hpp"

#include <set>
#include <utility>

#include <fmt/core.h>

#include "document/json/parse.hpp"
#include "engine/aggregates/aggregation.hpp"

namespace owl::streams {
namespace {

constexpr std::size_t most_fields_tried = 4;
constexpr std::size_t most_ranges_filed = 4;

void find_ranges(const queries::Query& query, const json::Object& filter,
                 FeedCondition& condition) {
  std::size_t tried = 0;
  for (const auto& [name, test] : filter) {
    if (++tried > most_fields_tried) return;
    const Result<filter::Field> field = filter::Field::parse(name, query.collation);
    auto ranges = field ? query.filter.ranges_on(*field, false) : std::nullopt;
    if (!ranges || ranges->empty() || ranges->size() > most_ranges_filed) continue;
    condition.field = *field;
    condition.ranges = std::move(*ranges);
    return;
  }
}

using MemberNames = std::set<std::string>;

// These two return false if something is read that is not a member.
bool add_member_of(const filter::Field& field, MemberNames& names) {
  if (!field.is_metadata()) names.insert(field.steps().front().key);
  return !field.is_metadata();
}

bool add_members_of(const json::Object& filter, MemberNames& names) {
  for (const auto& [name, test] : filter) {
    if (name == "$and" || name == "$or" || name == "$nor") {
      for (const json::Value& each : *test.as<json::Array>()) {
        if (!add_members_of(*each.as<json::Object>(), names)) return false;
      }
      continue;
    }
    const Result<filter::Field> field = filter::Field::parse(name);
    if (name.starts_with('$') || !field || !add_member_of(*field, names)) return false;
  }
  return true;
}

// An aggregate shows no documents, so only the fields that it reads matter. A rule may read others.
void find_members(const View& view, const json::Object& filter, FeedCondition& condition) {
  const queries::Query& query = view.query();
  const bool reads_all =
      query.from ? view.permit().allows_everything() : view.permit().always_reads_in(view.anchor());
  if (!query.aggregates() || !query.text.search.empty() || !reads_all) return;
  const Result<aggregates::Aggregation> aggregation = aggregates::Aggregation::parse(query);
  MemberNames names;
  if (!aggregation || !add_members_of(filter, names)) return;
  for (const filter::Field& field : aggregation->fields()) {
    if (!add_member_of(field, names)) return;
  }
  condition.keys.assign(names.begin(), names.end());
  condition.is_on_members = true;
}

}  // namespace

FeedCondition FeedCondition::of(const View& view) {
  const queries::Query& query = view.query();
  FeedCondition condition{query.from};
  if (std::optional<filter::Filter::Equality> equality = query.filter.equality()) {
    condition.field = std::move(equality->field);
    condition.keys = std::move(equality->keys);
    return condition;
  }
  const Result<json::Value> parsed =
      json::parse(query.text.filter.empty() ? std::string_view("{}") : query.text.filter);
  const json::Object* filter = parsed ? parsed->as<json::Object>() : nullptr;
  if (filter != nullptr) find_ranges(query, *filter, condition);
  if (filter != nullptr && !condition.field) find_members(view, *filter, condition);
  return condition;
}

std::string FeedCondition::subject() const {
  const std::string pattern = from ? from->text() : "";
  if (is_on_members) return "members " + pattern;
  const std::string name = field ? field->text() : "";
  return fmt::format("{}:{}{}:{}{}", pattern.size(), pattern, name.size(), name,
                     field ? field->collation().text() : "");
}

}  // namespace owl::streams
