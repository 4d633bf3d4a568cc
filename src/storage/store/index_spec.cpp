#include "storage/store/index_spec.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "document/json/parse.hpp"
#include "document/json/print.hpp"

namespace owl::store {
namespace {

using Term = IndexSpec::Term;

Status check_index_keys(const json::Object& keys, std::initializer_list<std::string_view> known,
                        std::string_view kind) {
  for (const json::Member& member : keys) {
    if (std::ranges::count(known, member.key) > 0) continue;
    return invalid(fmt::format("{} takes no {}", kind, json::quoted(json::excerpt(member.key))));
  }
  return {};
}

Result<std::vector<Term>> parse_terms(const json::Object& keys, std::string_view key,
                                      const filter::Collation& collation) {
  const auto* names = keys.find_as<json::Array>(key);
  if (names == nullptr || names->empty() || names->size() > IndexSpec::max_fields ||
      !std::ranges::all_of(*names, &json::Value::is<std::string>)) {
    return invalid(
        fmt::format(R"(An index's "{}" must list 1 to {} fields)", key, IndexSpec::max_fields));
  }
  std::vector<Term> terms;
  for (const json::Value& item : *names) {
    std::string_view name = *item.as<std::string>();
    // A field's name may start with these, but a typing mistake is far more likely.
    if (name.starts_with(' ') || name.starts_with('+'))
      return invalid("A field of the index starts with a space or a plus: write a,-b");
    const bool descending = name.starts_with('-');
    if (descending) name.remove_prefix(1);
    Result<filter::Field> field = filter::Field::parse(name, collation);
    if (!field) return field.error();
    if (std::ranges::any_of(terms, [&](const Term& term) { return term.field.text() == name; }))
      return invalid(fmt::format("The index names {} twice", json::quoted(json::excerpt(name))));
    terms.push_back({std::move(*field), descending});
  }
  return terms;
}

std::string signed_name(const Term& term) {
  return (term.descending ? "-" : "") + term.field.text();
}

}  // namespace

Result<IndexSpec> IndexSpec::parse(const json::Value& source) {
  if (const auto* name = source.as<std::string>()) {
    Result<filter::Field> field = filter::Field::parse(*name);
    if (!field) return field.error();
    return IndexSpec({.terms = {{std::move(*field)}}});
  }
  const auto* keys = source.as<json::Object>();
  if (keys == nullptr || keys->contains("fields") == keys->contains("text"))
    return invalid(R"(An index needs either "fields" or "text")");
  Result<Parsed> parsed = keys->contains("text") ? parse_text(*keys) : parse_ordered(*keys);
  if (!parsed) return parsed.error();
  return IndexSpec(std::move(*parsed));
}

Result<IndexSpec::Parsed> IndexSpec::parse_ordered(const json::Object& keys) {
  const Status known =
      check_index_keys(keys, {"fields", "unique", "collation"}, "An index of fields");
  if (!known) return known.error();
  const json::Value* options = keys.find("collation");
  Result<filter::Collation> collation =
      options != nullptr ? filter::Collation::parse(*options) : filter::Collation();
  if (!collation) return collation.error();
  Result<std::vector<Term>> terms = parse_terms(keys, "fields", *collation);
  if (!terms) return terms.error();

  const bool* unique = keys.find_as<bool>("unique");
  if (unique == nullptr && keys.contains("unique"))
    return invalid(R"(An index's "unique" must be true or false)");
  const bool is_unique = unique != nullptr && *unique;
  if (is_unique && std::ranges::any_of(*terms, &filter::Field::is_time, &Term::field))
    return invalid("A unique index cannot hold a commit's time, which is known only afterwards");
  return Parsed{
      .terms = std::move(*terms), .is_unique = is_unique, .collation = std::move(*collation)};
}

Result<IndexSpec::Parsed> IndexSpec::parse_text(const json::Object& keys) {
  if (const Status known = check_index_keys(keys, {"text", "language"}, "A text index"); !known)
    return known.error();
  Result<std::vector<Term>> terms = parse_terms(keys, "text", {});
  if (!terms) return terms.error();
  if (std::ranges::any_of(*terms, &Term::descending))
    return invalid("The fields of a text index have no direction: leave out the minus");
  const auto* language = keys.find_as<std::string>("language");
  if (language == nullptr && keys.contains("language"))
    return invalid(R"(An index's "language" must be a string)");
  Result<text::Analyzer> analyzer = text::Analyzer::of(language != nullptr ? *language : "english");
  if (!analyzer) return analyzer.error();
  return Parsed{.terms = std::move(*terms), .analyzer = *analyzer};
}

IndexSpec::IndexSpec(Parsed parsed) {
  const auto made = std::make_shared<Parsed>(std::move(parsed));
  parsed_ = made;
  const bool has_plain_keys =
      !is_text() && terms().size() == 1 && !terms().front().descending && collation().is_plain();
  made->is_plain = has_plain_keys && !is_unique();
  for (const Term& term : terms())
    made->name += (made->name.empty() ? "" : ",") + signed_name(term);
  json::Object keys = to_object();
  made->json_text = is_plain() ? json::quoted(name()) : json::print(keys);
  keys.erase_if([](const json::Member& member) { return member.key == "unique"; });
  // The first byte is not UTF-8, so no field has such a name.
  made->keys_id = has_plain_keys ? name() : '\xFF' + json::print(keys) + collation().version();
}

bool IndexSpec::has_time() const {
  return std::ranges::any_of(terms(), &filter::Field::is_time, &Term::field);
}

bool IndexSpec::reads_text() const {
  return !std::ranges::all_of(terms(), &filter::Field::is_metadata, &Term::field);
}

json::Object IndexSpec::to_object() const {
  json::Array names;
  for (const Term& term : terms()) names.emplace_back(signed_name(term));
  json::Object keys;
  keys.assign(is_text() ? "text" : "fields", std::move(names));
  if (is_text()) keys.assign("language", analyzer().language());
  if (is_unique()) keys.assign("unique", true);
  if (!collation().is_plain()) keys.assign("collation", *json::parse(collation().text()));
  return keys;
}

}  // namespace owl::store
