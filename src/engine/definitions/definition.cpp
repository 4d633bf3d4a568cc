#include "engine/definitions/definition.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "document/json/parse.hpp"
#include "document/json/print.hpp"

namespace owl::definitions {
namespace {

// A request may have to try every rule and every schema.
constexpr std::size_t most_entries = 256;
// The serial part of a commit tries every index.
constexpr std::size_t most_indexes = 64;

Error wrong_at(std::string_view place, std::string_view cause) {
  return invalid(fmt::format("The definition is wrong at {}: {}", place, cause));
}

Status check_keys(const json::Object& object, std::initializer_list<std::string_view> known,
                  std::string_view advice) {
  for (const json::Member& member : object) {
    if (std::ranges::count(known, member.key) > 0) continue;
    return invalid(fmt::format("the key {} is unknown: use {}",
                               json::quoted(json::excerpt(member.key)), advice));
  }
  return {};
}

// Parses each item of the array under a key, which may be absent.
template <class Entry, class Parse>
Status parse_list(const json::Object& keys, std::string_view key, std::vector<Entry>& entries,
                  Parse parse) {
  if (!keys.contains(key)) return {};
  const auto* items = keys.find_as<json::Array>(key);
  if (items == nullptr || items->size() > most_entries) {
    return wrong_at(fmt::format("/{}", key),
                    fmt::format(R"("{}" must be an array of at most {} items)", key, most_entries));
  }
  for (const json::Value& item : *items) {
    Result<Entry> entry = parse(item);
    if (!entry) return wrong_at(fmt::format("/{}/{}", key, entries.size()), entry.error().message);
    entries.push_back(std::move(*entry));
  }
  return {};
}

Result<queries::IndexDefinition> parse_index(const json::Value& entry, std::string_view database,
                                             const std::vector<queries::IndexDefinition>& earlier) {
  Result<queries::IndexDefinition> index = queries::IndexDefinition::parse(entry, database);
  if (!index) return index;
  const auto same = std::ranges::find(earlier, *index);
  if (same == earlier.end()) return index;
  return invalid(
      fmt::format("this index is already declared at /indexes/{}", same - earlier.begin()));
}

}  // namespace

Result<Definition> Definition::parse(const json::Value& source, std::string_view database,
                                     std::optional<bool> assert_format) {
  const auto* keys = source.as<json::Object>();
  if (keys == nullptr) return wrong_at("the top level", "a definition must be an object");
  if (const Status known = check_keys(*keys, {"$schema", "rules", "schemas", "indexes"},
                                      "rules, schemas or indexes");
      !known)
    return wrong_at("the top level", known.error().message);
  if (keys->contains("$schema") && keys->find_as<std::string>("$schema") == nullptr)
    return wrong_at("/$schema", R"("$schema" must be a string)");

  Definition definition;
  rules::Rules rules;
  Status parsed = parse_list(*keys, "rules", rules.list, [&](const json::Value& rule) {
    return rules::Rule::parse(rule, database);
  });
  if (parsed) {
    parsed = parse_list(*keys, "schemas", definition.schemas_, [&](const json::Value& entry) {
      return parse_schema(entry, database, assert_format);
    });
  }
  if (parsed) {
    parsed = parse_list(*keys, "indexes", definition.indexes_, [&](const json::Value& entry) {
      return parse_index(entry, database, definition.indexes_);
    });
  }
  if (!parsed) return parsed.error();
  if (definition.indexes_.size() > most_indexes)
    return wrong_at("/indexes", fmt::format("there may be at most {}", most_indexes));
  if (keys->contains("rules")) definition.rules_ = std::make_shared<rules::Rules>(std::move(rules));
  return definition;
}

Result<Definition::PathSchema> Definition::parse_schema(const json::Value& entry,
                                                        std::string_view database,
                                                        std::optional<bool> assert_format) {
  const auto* keys = entry.as<json::Object>();
  if (keys != nullptr) {
    if (const Status known = check_keys(*keys, {"match", "schema"}, "match and schema"); !known)
      return known.error();
  }
  const auto* match = keys != nullptr ? keys->find_as<std::string>("match") : nullptr;
  if (match == nullptr || !keys->contains("schema"))
    return invalid(R"(an entry must be an object with "match", a string, and "schema")");
  Result<rules::Pattern> where = rules::Pattern::parse(*match, {database, true});
  if (!where) return invalid(R"("match" )" + where.error().message);
  if (where->mentions_user())
    return invalid(R"("match" has $user, but a schema holds whoever writes)");
  if (where->matches_only_collections())
    return invalid(R"("match" names collections, but a schema is for documents: end it with /*)");

  Result<schema::Schema> schema = schema::Schema::compile(
      *keys->find("schema"), {.assert_format = assert_format, .reads_files = false});
  if (!schema) return invalid(R"("schema" is wrong: )" + schema.error().message);
  return PathSchema{std::move(*where), std::move(*schema), json::printed_size(entry)};
}

Definition Definition::unusable(const Error& cause) {
  Definition definition;
  definition.rules_ = std::make_shared<rules::Rules>();
  definition.usable_ = Error{
      Errc::unavailable,
      "The stored definition cannot be used until an administrator replaces it. " + cause.message};
  return definition;
}

bool Definition::has_schema_for(const store::Path& path) const {
  const auto matches = [&](const PathSchema& each) { return each.where.matches(path); };
  return path.is_document() && (!usable_ || std::ranges::any_of(schemas_, matches));
}

bool Definition::may_have_schema_below(const store::Path& path) const {
  return std::ranges::any_of(
      schemas_, [&](const PathSchema& each) { return each.where.may_match_below(path); });
}

std::size_t Definition::cost_of_validating(const store::Path& path, std::size_t text_size) const {
  // This much of a schema may make a pass over the whole document.
  constexpr std::size_t schema_bytes_per_pass = 512;
  std::size_t cost = 0;
  for (const PathSchema& each : schemas_) {
    if (each.where.matches(path))
      cost += each.source_size + text_size * (1 + each.source_size / schema_bytes_per_pass);
  }
  return cost;
}

Status Definition::validate(const store::Path& path, std::string_view text) const {
  if (!has_schema_for(path)) return {};
  if (!usable_) return usable_;
  const Result<json::Value> document = json::parse(text);
  if (!document) return document.error();
  for (const PathSchema& each : schemas_) {
    if (!each.where.matches(path)) continue;
    if (Status valid = each.schema.validate(*document); !valid) return valid;
  }
  return {};
}

}  // namespace owl::definitions
