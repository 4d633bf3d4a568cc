#include "http/routes/v1/selection.hpp"

#include <fmt/core.h>

namespace owl::http::routes {

Result<ops::Selection> read_selection(const Query& query) {
  const auto get = [&](std::string_view name) { return std::string(query.get(name)); };
  Result<store::Interval> interval =
      query.get("interval").empty() ? store::Interval() : store::Interval::parse(get("interval"));
  if (!interval) return interval.error();
  Result<queries::Query> parsed = queries::Query::parse({.filter = get("filter"),
                                                         .sort = get("sort"),
                                                         .fields = get("fields"),
                                                         .limit = get("limit")});
  if (!parsed) return parsed.error();
  return ops::Selection{std::move(*interval), std::move(*parsed), get("after")};
}

std::string next_page_query(const ops::Selection& selection, std::string_view token) {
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
  add("after", token);
  return query;
}

}  // namespace owl::http::routes
