// A request's target, then a document for its `sort`, `fields` and `view` to work on.

#include "api/oada/view.hpp"
#include "base/text.hpp"
#include "document/filter/projection.hpp"
#include "document/filter/sort.hpp"
#include "document/json/parse.hpp"
#include "http/request.hpp"
#include "storage/history/change_id.hpp"
#include "storage/store/interval.hpp"
#include "storage/store/path.hpp"
#include "tests/fuzz/targets.hpp"

namespace owl::fuzz {
namespace {

void check_escapes(std::string_view text) {
  const Result<std::string> decoded = percent_decode(percent_encode_path(text));
  require(decoded && *decoded == text, "an escaped path decodes to what it was");
  const http::Query query("a=" + percent_encode(text));
  require(query.status() && query.get("a") == text, "an escaped parameter decodes to what it was");
}

bool check_path(std::string_view escaped) {
  const Result<std::string> text = percent_decode(escaped);
  if (!text) return false;
  const Result<store::Path> path = store::Path::parse(*text);
  if (!path) {
    require_error(path.error(), Errc::invalid);
    return false;
  }
  require(!path->is_root() && !path->is_reserved(), "a client names only its own resources");
  const Result<store::Path> again = store::Path::parse(path->to_string());
  require(again && *again == *path, "a path reads back as it is written");
  require(path->parent().child(path->name()) == *path && path->parent().is_parent_of(*path),
          "a path is its parent's child");
  if (const auto id = history::ChangeId::parse(path->name()))
    require(id->hex() == to_lower(path->name()), "a change's id has one spelling");
  return true;
}

void check_selection(const http::Query& query, const std::string& document) {
  if (const auto interval = store::Interval::parse(query.get("interval"))) {
    require('[' + interval->low + ',' + interval->high + ']' == query.get("interval"),
            "an interval reads back as it is written");
  }
  if (const Result<filter::Sort> sort = filter::Sort::parse(query.get("sort"))) {
    for (const filter::Sort::Term& term : sort->terms()) {
      const std::vector<std::string> keys = term.field.index_keys({.text = document});
      require(std::ranges::binary_search(keys, term.key({.text = document})),
              "a document sorts by one of its keys in an index");
    }
  }
  if (const auto projection = filter::Projection::parse(query.get("fields"))) {
    const std::string kept = projection->apply(document);
    const Result<json::Value> value = json::parse(kept);
    require(value && checked_print(*value) == kept, "a projection gives printed JSON");
    require(projection->apply(kept) == kept, "a projection is idempotent");
  }
}

void check_view(std::string_view text, const json::Value& document) {
  const Result<oada::View> view = oada::View::parse(text);
  if (!view) return;
  // Each link leads back to the document, so only the view's limits end an expansion.
  const Result<json::Value> shown = view->apply(
      document, [&](const std::string&) -> Result<json::Value> { return document; }, 16 << 10);
  if (shown) {
    checked_print(*shown);
  } else {
    require_error(shown.error(), Errc::invalid);
  }
}

}  // namespace

bool fuzz_url(std::string_view input) {
  const std::string_view target = take_until(input, '\t');
  check_escapes(target);
  http::Request request;
  request.set_target(target);
  if (const Result<json::Value> document = json::parse(input)) {
    check_selection(request.query, checked_print(*document));
    check_view(request.query.get("view"), *document);
  }
  return check_path(request.path) && request.query.status();
}

}  // namespace owl::fuzz
