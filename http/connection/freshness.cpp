#include "http/connection/freshness.hpp"

#include "base/decimal.hpp"
#include "base/text.hpp"
#include "document/json/print.hpp"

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
  if (request.may_be_ahead) return Freshness{.catches_up = true, .insists = false};
  Freshness wanted;
  if (route.writes == nullptr || request.is_options() || route.writes(request)) return wanted;
  if (const std::optional<std::string_view> text = request.headers.find("Owl-Revision")) {
    const auto revision = parse_decimal<store::Revision>(*text);
    if (!revision)
      return invalid("Owl-Revision must be a whole number, not " + json::excerpt(*text));
    if (*revision > reached) wanted.revision = revision;
  }

  // A node that lags would wrongly say that a newer revision does not exist.
  const auto is_ahead = [&](std::string_view number) {
    return parse_decimal<store::Revision>(number) > reached;
  };
  const Query& query = request.query;
  // An opaque id does not show whether it is ahead of this node.
  bool has_opaque_id = routes::is_under(request.path, "/version");
  if (!request.is_subscription()) {
    wanted.catches_up = forbids_caches(request) || is_ahead(query.get("version"));
  } else if (query.get("ids") == "revision" || !query.get("since").empty()) {
    wanted.catches_up =
        is_ahead(request.headers.find("Last-Event-ID").value_or(query.get("since")));
  } else {
    has_opaque_id = request.headers.find("Last-Event-ID").has_value();
  }
  return has_opaque_id && wanted.is_met() ? Freshness{.catches_up = true, .insists = false}
                                          : wanted;
}

void await_freshness(cluster::Node& node, const Freshness& wanted, cluster::Node::Then then) {
  auto await_revision = [&node, wanted, then = std::move(then)](const Status& caught_up) {
    if (!caught_up) {
      then(wanted.insists ? caught_up : Status());
      return;
    }
    node.await(wanted.revision.value_or(0), then);
  };
  if (!wanted.catches_up) {
    await_revision({});
    return;
  }
  node.catch_up(std::move(await_revision));
}

}  // namespace owl::http
