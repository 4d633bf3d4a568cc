#include "document/schema/keywords.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <optional>
#include <utility>

#include <fmt/core.h>

#include "document/json/hash.hpp"
#include "document/json/pointer.hpp"
#include "document/json/print.hpp"

namespace owl::schema {
namespace {

constexpr auto type_names = std::to_array<std::string_view>(
    {"array", "boolean", "integer", "null", "number", "object", "string"});

// Up to this many values of an `enum`, comparing with each beats hashing.
constexpr std::size_t max_scanned_choices = 16;

// The meta-schema gives the better message for a malformed keyword, but a user's own meta-schema
// may let anything through. So this reader checks every keyword too: it keeps the first error, and
// reads on as if that keyword were absent.
class KeywordReader {
 public:
  KeywordReader(const Place& place, const json::Object& source, Linker& linker)
      : place_(&place), source_(&source), linker_(&linker), draft_(dialect().draft) {}

  Result<std::vector<Keyword>> read(const Node& owner, bool assert_format) {
    if (draft_ < Draft::v2019_09 && source_->contains("$ref")) {
      read_reference("$ref");  // In the older drafts it hides its siblings.
    } else {
      if (dialect().has_validation) read_assertions();
      if (assert_format) read_format();
      read_reference("$ref");
      if (draft_ == Draft::v2019_09) read_reference("$recursiveRef");
      if (draft_ == Draft::v2020_12) read_reference("$dynamicRef");
      if (dialect().has_applicators) read_applicators();
      if (dialect().has_unevaluated && draft_ >= Draft::v2019_09) {
        read_unevaluated("unevaluatedItems", Container::array, owner);
        read_unevaluated("unevaluatedProperties", Container::object, owner);
      }
    }
    if (error_) return *error_;
    return std::move(keywords_);
  }

 private:
  void read_assertions() {
    read_type();
    if (const auto* values = get<json::Array>("enum")) add_choice("enum", *values);
    if (const json::Value* value = source_->find("const"); value && draft_ >= Draft::v6)
      add_choice("const", json::Array(1, *value));

    read_bounds("minimum", "exclusiveMinimum", false);
    read_bounds("maximum", "exclusiveMaximum", true);
    if (const auto* divisor = get<json::Number>("multipleOf")) add(MultipleOf{*divisor});

    if (const auto limit = count("minLength")) add(Length{"minLength", *limit, false});
    if (const auto limit = count("maxLength")) add(Length{"maxLength", *limit, true});
    if (const auto* pattern = get<std::string>("pattern"))
      if (auto compiled = regex("pattern", *pattern)) add(Pattern{std::move(*compiled)});

    read_sizes("minItems", "maxItems", Container::array);
    read_sizes("minProperties", "maxProperties", Container::object);
    if (const bool* unique = get<bool>("uniqueItems"); unique && *unique) add(UniqueItems{});
    if (const json::Value* names = source_->find("required"))
      add(Required{"required", strings("required", *names)});
    if (draft_ >= Draft::v2019_09) read_dependencies("dependentRequired");
  }

  void read_applicators() {
    read_properties();
    read_items();
    if (draft_ >= Draft::v6) {
      if (const Node* node = subschema("propertyNames")) add(PropertyNames{node});
      read_contains();
    }
    // The newer drafts split `dependencies` in two, but ignoring it would drop a rule silently.
    read_dependencies("dependencies");
    if (draft_ >= Draft::v2019_09) read_dependencies("dependentSchemas");

    if (source_->contains("allOf")) add(AllOf{subschemas("allOf")});
    if (source_->contains("anyOf")) add(Alternatives{"anyOf", subschemas("anyOf"), false});
    if (source_->contains("oneOf")) add(Alternatives{"oneOf", subschemas("oneOf"), true});
    if (const Node* node = subschema("not")) add(Not{node});
    if (draft_ >= Draft::v7 && source_->contains("if"))
      add(Conditional{subschema("if"), subschema("then"), subschema("else")});
  }

  void read_type() {
    const json::Value* value = source_->find("type");
    if (!value) return;
    const auto* single = value->as<std::string>();
    Type type{single ? std::vector{*single} : strings("type", *value)};
    for (const std::string& name : type.names)
      if (std::ranges::find(type_names, name) == type_names.end())
        fail("type", json::quoted(name) + " is not a type");
    add(std::move(type));
  }

  void add_choice(std::string_view keyword, const json::Array& values) {
    Choice choice{keyword, values};
    json::ValueHasher hash;
    if (values.size() > max_scanned_choices)
      for (std::size_t i = 0; i < values.size(); ++i)
        choice.positions_by_hash.emplace(hash(values[i]), i);
    add(std::move(choice));
  }

  void read_bounds(std::string_view inclusive, std::string_view exclusive, bool is_upper) {
    // In draft 4, `exclusiveMinimum` is a boolean that modifies `minimum`, and likewise for the
    // maximum. In later drafts it is a bound of its own.
    const bool* flag = draft_ == Draft::v4 ? get<bool>(exclusive) : nullptr;
    if (const auto* limit = get<json::Number>(inclusive))
      add(Bound{inclusive, *limit, is_upper, flag != nullptr && *flag});
    if (draft_ == Draft::v4) return;
    if (const auto* limit = get<json::Number>(exclusive))
      add(Bound{exclusive, *limit, is_upper, true});
  }

  void read_sizes(std::string_view lower, std::string_view upper, Container of) {
    if (const auto limit = count(lower)) add(Size{lower, of, *limit, false});
    if (const auto limit = count(upper)) add(Size{upper, of, *limit, true});
  }

  void read_format() {
    if (const auto* name = get<std::string>("format"))
      if (const std::optional<Format> format = find_format(*name)) add(*format);
  }

  void read_reference(std::string_view keyword) {
    const auto* target = get<std::string>(keyword);
    if (!target) return;
    const Result<const Node*> node = linker_->reference(keyword, *target);
    if (node)
      add(Reference{*node});
    else if (!error_)
      error_ = node.error();
  }

  void read_properties() {
    Properties properties{.additional = subschema("additionalProperties")};
    if (const auto* named = get<json::Object>("properties"))
      for (const auto& [name, schema] : *named)
        properties.named.emplace(name, linker_->subschema(schema));
    if (const auto* patterned = get<json::Object>("patternProperties"))
      for (const auto& [pattern, schema] : *patterned)
        if (auto compiled = regex("patternProperties", pattern))
          properties.patterned.push_back({std::move(*compiled), linker_->subschema(schema)});
    if (properties.additional || !properties.named.empty() || !properties.patterned.empty())
      add(std::move(properties));
  }

  void read_items() {
    const json::Value* items = source_->find("items");
    if (draft_ == Draft::v2020_12) {
      if (items || source_->contains("prefixItems"))
        add(Items{"prefixItems", subschemas("prefixItems"), "items", subschema("items")});
    } else if (items && items->is<json::Array>()) {
      add(Items{"items", subschemas("items"), "additionalItems", subschema("additionalItems")});
    } else if (items) {
      add(Items{.rest_keyword = "items", .rest = subschema("items")});
    }
  }

  void read_contains() {
    Contains contains{subschema("contains"), draft_ == Draft::v2020_12};
    if (!contains.node) return;
    if (draft_ >= Draft::v2019_09 && dialect().has_validation) {
      contains.at_least = count("minContains").value_or(1);
      contains.at_most = count("maxContains");
    }
    add(contains);
  }

  void read_dependencies(std::string_view keyword) {
    const auto* dependencies = get<json::Object>(keyword);
    if (!dependencies) return;
    for (const auto& [trigger, dependent] : *dependencies) {
      if (keyword == "dependentRequired" || dependent.is<json::Array>())
        add(Required{keyword, strings(keyword, dependent), trigger});
      else
        add(DependentSchema{trigger, linker_->subschema(dependent)});
    }
  }

  void read_unevaluated(std::string_view keyword, Container of, const Node& owner) {
    if (const Node* node = subschema(keyword)) add(Unevaluated{keyword, of, node, &owner});
  }

  // These methods read a keyword's value. Each returns an empty or null result if the keyword is
  // absent or malformed.

  template <class T>
  const T* get(std::string_view keyword) {
    const json::Value* value = source_->find(keyword);
    if (value && !value->is<T>())
      fail(keyword, fmt::format("the value cannot be of type {}", value->type_name()));
    return value ? value->as<T>() : nullptr;
  }

  std::optional<std::uint64_t> count(std::string_view keyword) {
    const auto* number = get<json::Number>(keyword);
    if (!number) return std::nullopt;
    if (number->is_integer() && *number >= json::Number(0))
      return number->to_int64().value_or(std::numeric_limits<std::int64_t>::max());
    fail(keyword, "the value must be a whole number, zero or more");
    return std::nullopt;
  }

  std::vector<std::string> strings(std::string_view keyword, const json::Value& value) {
    std::vector<std::string> texts;
    const auto* items = value.as<json::Array>();
    if (items)
      for (const json::Value& item : *items)
        if (const auto* text = item.as<std::string>()) texts.push_back(*text);
    if (!items || texts.size() != items->size()) fail(keyword, "an array of strings is expected");
    return texts;
  }

  std::optional<regex::Regex> regex(std::string_view keyword, const std::string& pattern) {
    Result<regex::Regex> compiled = regex::Regex::compile(pattern);
    if (compiled) return std::move(*compiled);
    fail(keyword, compiled.error().message);
    return std::nullopt;
  }

  const Node* subschema(std::string_view keyword) {
    const json::Value* schema = source_->find(keyword);
    return schema ? linker_->subschema(*schema) : nullptr;
  }

  std::vector<const Node*> subschemas(std::string_view keyword) {
    std::vector<const Node*> nodes;
    if (const auto* schemas = get<json::Array>(keyword))
      for (const json::Value& schema : *schemas) nodes.push_back(linker_->subschema(schema));
    return nodes;
  }

  const Dialect& dialect() const { return place_->resource->dialect; }

  void add(Keyword keyword) { keywords_.push_back(std::move(keyword)); }

  void fail(std::string_view keyword, std::string_view cause) {
    if (!error_) error_ = place_->error(cause, '/' + json::escape_token(keyword));
  }

  const Place* place_;
  const json::Object* source_;
  Linker* linker_;
  Draft draft_;
  std::vector<Keyword> keywords_;
  std::optional<Error> error_;
};

}  // namespace

Result<std::vector<Keyword>> read_keywords(const Place& place, const Node& owner,
                                           bool assert_format, Linker& linker) {
  if (const auto* source = place.schema->as<json::Object>())
    return KeywordReader(place, *source, linker).read(owner, assert_format);
  if (const bool* accepts = place.schema->as<bool>())
    return std::vector<Keyword>(*accepts ? 0 : 1, Never{});
  return place.error(fmt::format("a schema must be an object or a boolean, not of type {}",
                                 place.schema->type_name()));
}

}  // namespace owl::schema
