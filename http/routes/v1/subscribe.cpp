#include "http/routes/v1/subscribe.hpp"

#include <fmt/core.h>

#include "base/decimal.hpp"
#include "document/json/print.hpp"

namespace owl::http::routes {
namespace {

constexpr std::size_t max_paths = 1000;
constexpr std::size_t max_window = 10'000;

// For a parameter that has one allowed value: whether it was given.
Result<bool> read_switch(const Query& query, std::string_view name, std::string_view on) {
  const std::string_view value = query.get(name);
  if (value.empty() || value == on) return value == on;
  return Error{Errc::invalid, fmt::format("{}={} is unknown: use {}={}, or leave it out", name,
                                          json::excerpt(value), name, on)};
}

Result<std::optional<std::uint64_t>> read_cursor(std::string_view name, std::string_view text) {
  if (text.empty()) return std::nullopt;
  if (const auto id = parse_decimal<std::int64_t>(text); id && *id >= 0) return *id;
  return Error{Errc::invalid, fmt::format("{} must be the id of an event, a whole number, not {}",
                                          name, json::excerpt(text))};
}

Result<store::Path> read_also(const store::Path& main, std::string_view text) {
  if (text.starts_with('/')) return store::Path::parse(fmt::format("/{}{}", main.database(), text));
  return Error{Errc::invalid,
               fmt::format("also={} must be a path within the database, such as /doc/col/",
                           json::excerpt(text))};
}

Status check_selection(const ops::Selection& selection, bool is_wide) {
  const queries::Query& query = selection.query;
  const bool is_paged = !selection.page_token.empty();
  if (is_wide && (query.selects() || query.aggregates() || is_paged)) {
    return invalid(query.from || query.aggregates() || is_paged || !query.text.search.empty()
                       ? "from, search, aggregate and after do not combine with depth or also"
                       : "filter, sort and limit are for one collection: leave out depth and also");
  }
  if (query.aggregates() && (query.limit || is_paged))
    return invalid("A live aggregate has all its rows: leave out limit and after, and use filter");
  if (query.limit > max_window)
    return invalid(fmt::format("The limit of a stream may be at most {}", max_window));
  if (is_paged && !query.text.search.empty() && query.sort.terms().empty()) {
    return invalid(
        "A stream does not rank its search, so a cursor from a ranked one has no meaning there: "
        "give both a sort");
  }
  return {};
}

}  // namespace

Result<streams::SubscribeRequest> read_subscription(const Request& request, const store::Path& path,
                                                    const ops::Selection& selection) {
  const Result<bool> deep = read_switch(request.query, "depth", "all");
  if (!deep) return deep.error();
  const Result<bool> revision_ids = read_switch(request.query, "ids", "revision");
  if (!revision_ids) return revision_ids.error();
  const auto since = read_cursor("since", request.query.get("since"));
  if (!since) return since.error();
  const auto last_id =
      read_cursor("Last-Event-ID", request.headers.find("Last-Event-ID").value_or(""));
  if (!last_id) return last_id.error();

  std::vector<store::Path> paths{path};
  std::vector<streams::Target> targets{{path, selection.interval}};
  for (const std::string_view text : request.query.get_all("also")) {
    const Result<store::Path> also = read_also(path, text);
    if (!also) return also.error();
    if (paths.size() == max_paths) {
      return Error{Errc::invalid, fmt::format("A stream may watch at most {} paths", max_paths)};
    }
    paths.push_back(*also);
    targets.push_back({*also});
  }
  if (const Status fits = check_selection(selection, *deep || paths.size() > 1); !fits)
    return fits.error();
  return streams::SubscribeRequest{
      .watched = {{std::move(targets), *deep ? streams::Depth::all : streams::Depth::one,
                   *revision_ids || *since ? streams::Ids::revision : streams::Ids::time,
                   selection.query}},
      .cursor = *last_id ? *last_id : *since,
      .paths = std::move(paths),
      .starts_with_id = !request.query.get("access_token").empty(),
      .page_token = selection.page_token};
}

}  // namespace owl::http::routes
