#include "engine/queries/query.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "base/decimal.hpp"
#include "base/request_context.hpp"
#include "base/text.hpp"
#include "document/json/encoding.hpp"
#include "document/json/parse.hpp"
#include "document/json/print.hpp"
#include "storage/store/document_json.hpp"

namespace owl::queries {
namespace {

Result<json::Value> parse_json(std::string_view what, std::string_view text) {
  Result<json::Value> value = json::parse(text);
  if (!value) return invalid(fmt::format("The {} is {}", what, value.error().message));
  return value;
}

Result<filter::Collation> parse_collation(std::string_view text) {
  const Result<json::Value> value = parse_json("collation", text);
  return value ? filter::Collation::parse(*value) : value.error();
}

Result<std::size_t> parse_limit(std::string_view text) {
  if (const auto limit = parse_decimal<std::int64_t>(text); limit && *limit > 0) return *limit;
  return Error{Errc::invalid,
               "The limit must be a whole number above 0, not " + json::excerpt(text)};
}

bool has_item_starting(std::string_view list, std::string_view characters) {
  while (!list.empty()) {
    if (take_until(list, ',').find_first_of(characters) == 0) return true;
  }
  return false;
}

template <class Part, class Parse>
Status parse_part(Part& part, std::string_view text, Parse parse) {
  if (text.empty()) return {};
  auto parsed = parse(text);
  if (!parsed) return parsed.error();
  part = std::move(*parsed);
  return {};
}

}  // namespace

Result<Query> Query::parse(QueryText text, std::string_view database) {
  // A field's name may start with these, but a typing mistake is far more likely.
  if (has_item_starting(text.sort, " +")) {
    return Error{Errc::invalid,
                 "A field of the sort starts with a space or a plus: write sort=a,-b"};
  }
  if (has_item_starting(text.fields, " -")) {
    return Error{
        Errc::invalid,
        "One of the fields starts with a space or a minus: list those to keep, as fields=a,b"};
  }
  if (!text.group.empty() && text.aggregate.empty())
    return invalid("group needs an aggregate, such as aggregate=count");

  Query made;
  const auto parse_filter = [&](std::string_view source) {
    const Result<json::Value> value = parse_json("filter", source);
    return value ? filter::Filter::parse(*value, made.collation) : value.error();
  };
  const auto parse_sort = [&](std::string_view source) {
    return filter::Sort::parse(source, made.collation);
  };
  const auto parse_from = [&](std::string_view source) -> Result<CollectionPattern> {
    if (!json::is_utf8(source)) return invalid("from must be valid UTF-8");
    Result<CollectionPattern> pattern = CollectionPattern::parse(source, {database, true});
    return pattern ? pattern : invalid("from " + pattern.error().message);
  };
  Status parsed = parse_part(made.collation, text.collation, parse_collation);
  if (parsed) parsed = parse_part(made.filter, text.filter, parse_filter);
  if (parsed) parsed = parse_part(made.sort, text.sort, parse_sort);
  if (parsed) parsed = parse_part(made.from, text.from, parse_from);
  if (parsed && !text.search.empty()) parsed = owl::text::Matcher::check(text.search);
  if (parsed) parsed = parse_part(made.fields, text.fields, filter::Projection::parse);
  if (parsed) parsed = parse_part(made.limit, text.limit, parse_limit);
  if (!parsed) return parsed.error();
  made.text = std::move(text);
  return made;
}

Status Query::bind_search(const IndexList& indexes) {
  if (text.search.empty()) return {};
  const auto found =
      std::ranges::find_if(indexes, [](const auto& index) { return index->spec().is_text(); });
  if (found == indexes.end()) {
    return invalid(from ? "search with from needs a text index in the definition, whose match "
                          "covers all of from"
                        : "search needs a text index: add one to the definition, or with "
                          "PUT ?mode=index&text=title,body");
  }
  const store::IndexSpec& spec = (*found)->spec();
  std::vector<filter::Field> searched;
  for (const store::IndexSpec::Term& term : spec.terms()) searched.push_back(term.field);
  Result<owl::text::Matcher> parsed =
      owl::text::Matcher::parse(text.search, spec.analyzer(), std::move(searched));
  if (!parsed) return parsed.error();
  text_index = spec;
  matcher = std::make_shared<const owl::text::Matcher>(std::move(*parsed));
  return {};
}

std::size_t Query::passes_without_search() const {
  return (filter.test_count() + sort.terms().size()) * collation.cost_factor();
}

std::size_t Query::passes_of_search() const {
  return text.search.empty() ? 0 : owl::text::Matcher::cost_factor;
}

Result<bool> Query::matches(std::string_view name, const store::Version& document) const {
  Result<bool> passed = passes_filter(name, document);
  if (!passed || !*passed || text.search.empty()) return passed;
  return matcher && matcher->matches(as_document(name, document));
}

Result<bool> Query::passes_filter(std::string_view name, const store::Version& document) const {
  constexpr std::int64_t quick_regex_steps = 10'000;  // Some tens of microseconds.
  if (filter.matches_all()) return true;
  if (may_block()) return filter.matches(as_document(name, document));
  regex::MatchBudget budget{.steps = quick_regex_steps, .is_fixed = true};
  const Result<bool> matched = filter.matches(as_document(name, document), budget);
  return matched ? matched : would_block();
}

std::string Query::position_of(std::string_view name, const store::Version& document) const {
  std::string position;
  for (const filter::Sort::Term& term : sort.terms()) {
    position += store::key_part(term.key(as_document(name, document)), term.descending);
  }
  position += name;
  return position;
}

void Query::append_document(std::string& out, const store::Path& path,
                            const store::Version& document) const {
  if (fields.keeps_all()) {
    store::append_document(out, path.within_database(), document);
  } else {
    store::append_document(out, path.within_database(), fields.apply(document.text()),
                           document.meta());
  }
}

std::strong_ordering operator<=>(const Query& a, const Query& b) {
  if (const auto order = a.text <=> b.text; order != 0) return order;
  const auto index_of = [](const Query& query) {
    return query.text_index ? std::string_view(query.text_index->json_text()) : std::string_view();
  };
  return index_of(a) <=> index_of(b);
}

}  // namespace owl::queries
