#include "engine/queries/query.hpp"

#include "base/decimal.hpp"
#include "base/request_context.hpp"
#include "base/text.hpp"
#include "document/json/parse.hpp"
#include "document/json/print.hpp"
#include "storage/store/document_json.hpp"

namespace owl::queries {
namespace {

void invert(std::string& bytes) {
  for (char& byte : bytes) byte = static_cast<char>(~byte);
}

Result<filter::Filter> parse_filter(std::string_view text) {
  const Result<json::Value> value = json::parse(text);
  if (!value) return Error{Errc::invalid, "The filter is " + value.error().message};
  return filter::Filter::parse(*value);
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

Result<Query> Query::parse(QueryText text) {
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
  Query made;
  Status parsed = parse_part(made.filter, text.filter, parse_filter);
  if (parsed) parsed = parse_part(made.sort, text.sort, filter::Sort::parse);
  if (parsed) parsed = parse_part(made.fields, text.fields, filter::Projection::parse);
  if (parsed) parsed = parse_part(made.limit, text.limit, parse_limit);
  if (!parsed) return parsed.error();
  made.text = std::move(text);
  return made;
}

Result<bool> Query::matches(std::string_view name, const store::Version& document) const {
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
    position += position_part(term.key(as_document(name, document)), term.descending);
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

std::string position_part(std::string_view key, bool descending) {
  std::string part = std::string(key) + '\0';
  if (descending) invert(part);
  return part;
}

SplitPosition split_position(std::string_view position, bool descending) {
  std::string key(take_until(position, descending ? '\xFF' : '\0'));
  if (descending) invert(key);
  return {std::move(key), position};
}

}  // namespace owl::queries
