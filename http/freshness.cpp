#include "http/freshness.hpp"

#include "base/decimal.hpp"
#include "base/text.hpp"
#include "json/print.hpp"

namespace owl::http {
namespace {

bool forbids_caches(const Request& request) {
  const std::string header = request.headers.find_list("Cache-Control").value_or("");
  for (std::string_view list = header; !list.empty();) {
    if (equals_ignoring_case(trim_blanks(take_until(list, ',')), "no-cache")) return true;
  }
  return false;
}

}  // namespace

Result<Freshness> freshness_of(const routes::Route& route, const Request& request,
                               store::Revision reached) {
  Freshness wanted;
  if (route.writes == nullptr || request.method == "OPTIONS" || route.writes(request))
    return wanted;
  if (const std::optional<std::string_view> text = request.headers.find("Owl-Revision")) {
    const auto revision = parse_decimal<store::Revision>(*text);
    if (!revision)
      return invalid("Owl-Revision must be a whole number, not " + json::excerpt(*text));
    if (*revision > reached) wanted.revision = revision;
  }

  // A node that lags would take a revision of the cluster's for one that never was.
  const auto is_ahead = [&](std::string_view number) {
    return parse_decimal<store::Revision>(number) > reached;
  };
  const Query& query = request.query;
  if (!request.is_subscription()) {
    wanted.catches_up = forbids_caches(request) || is_ahead(query.get("version"));
  } else if (query.get("ids") == "revision" || !query.get("since").empty()) {
    wanted.catches_up =
        is_ahead(request.headers.find("Last-Event-ID").value_or(query.get("since")));
  }
  // These cursors do not say whether they are ahead.
  const bool has_cursor = routes::is_under(request.path, "/version") ||
                          (request.is_subscription() && request.headers.find("Last-Event-ID"));
  if (has_cursor && !wanted.catches_up && !wanted.revision)
    return Freshness{true, std::nullopt, false};
  return wanted;
}

}  // namespace owl::http
