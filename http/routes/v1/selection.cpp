#include "http/routes/v1/selection.hpp"

#include <fmt/core.h>

namespace owl::http::routes {

Result<ops::Selection> read_selection(const Query& query, const store::Path& path, ops::Verb verb) {
  const auto get = [&](std::string_view name) { return std::string(query.get(name)); };
  Result<store::Interval> interval =
      query.get("interval").empty() ? store::Interval() : store::Interval::parse(get("interval"));
  if (!interval) return interval.error();
  queries::QueryText text{get("filter"), get("sort"), get("fields"), get("limit")};
  const bool gives_rows = verb == ops::Verb::get || verb == ops::Verb::explain;
  if (gives_rows || verb == ops::Verb::count) {
    text.from = get("from");
    text.search = get("search");
    text.collation = get("collation");
  }
  if (gives_rows) {
    text.aggregate = get("aggregate");
    text.group = get("group");
  }
  if (!text.from.empty() && !path.is_database())
    return invalid("from is for a database: ask /v1/DATABASE/, with the whole pattern in from");
  if (!text.from.empty() && !query.get("interval").empty())
    return invalid("interval is for one collection: with from, filter on @name instead");
  Result<queries::Query> parsed = queries::Query::parse(std::move(text), path.database());
  if (!parsed) return parsed.error();
  return ops::Selection{std::move(*interval), std::move(*parsed), get("after"),
                        query.get("verbose") == "true"};
}

std::string next_page_query(const Query& asked, const ops::Selection& selection,
                            std::string_view token) {
  std::string query;
  const auto add = [&](std::string_view name, std::string_view value) {
    if (!value.empty())
      query += fmt::format("{}{}={}", query.empty() ? '?' : '&', name, percent_encode(value));
  };
  const auto& [low, high] = selection.interval;
  if (!low.empty() || !high.empty()) add("interval", fmt::format("[{},{}]", low, high));
  const queries::QueryText& text = selection.query.text;
  add("filter", text.filter);
  add("sort", text.sort);
  add("fields", text.fields);
  add("limit", text.limit);
  add("from", text.from);
  add("search", text.search);
  add("collation", text.collation);
  add("aggregate", text.aggregate);
  add("group", text.group);
  add("version", asked.get("version"));
  add("at", asked.get("at"));
  add("after", token);
  return query;
}

}  // namespace owl::http::routes
