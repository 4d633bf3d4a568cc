#include "document/schema/ignored_keyword.hpp"

#include <algorithm>
#include <array>
#include <optional>
#include <string_view>

#include <fmt/core.h>

#include "document/schema/registry.hpp"

namespace owl::schema {
namespace {

// The drafts in which a keyword has an effect.
struct Lifetime {
  std::string_view keyword;
  Draft first = Draft::v4;
  Draft last = Draft::v2020_12;
};

constexpr auto lifetimes = std::to_array<Lifetime>({
    // clang-format off
    {"additionalProperties"}, {"allOf"}, {"anyOf"}, {"dependencies"}, {"enum"},
    {"exclusiveMaximum"}, {"exclusiveMinimum"}, {"format"}, {"items"}, {"maxItems"}, {"maxLength"},
    {"maxProperties"}, {"maximum"}, {"minItems"}, {"minLength"}, {"minProperties"}, {"minimum"},
    {"multipleOf"}, {"not"}, {"oneOf"}, {"pattern"}, {"patternProperties"}, {"properties"},
    {"required"}, {"type"}, {"uniqueItems"},
    {"additionalItems", Draft::v4, Draft::v2019_09},
    {"$id", Draft::v6}, {"const", Draft::v6}, {"contains", Draft::v6}, {"propertyNames", Draft::v6},
    {"if", Draft::v7}, {"then", Draft::v7}, {"else", Draft::v7},
    {"$anchor", Draft::v2019_09}, {"dependentRequired", Draft::v2019_09},
    {"dependentSchemas", Draft::v2019_09}, {"maxContains", Draft::v2019_09},
    {"minContains", Draft::v2019_09}, {"unevaluatedItems", Draft::v2019_09},
    {"unevaluatedProperties", Draft::v2019_09},
    {"$recursiveAnchor", Draft::v2019_09, Draft::v2019_09},
    {"$recursiveRef", Draft::v2019_09, Draft::v2019_09},
    {"$dynamicAnchor", Draft::v2020_12}, {"$dynamicRef", Draft::v2020_12},
    {"prefixItems", Draft::v2020_12},
    // clang-format on
});

std::string_view draft_name(Draft draft) {
  constexpr std::array<std::string_view, 5> names{"4", "6", "7", "2019-09", "2020-12"};
  return names.at(static_cast<std::size_t>(draft));
}

std::optional<std::string> why_ignored(std::string_view keyword, Draft draft, bool is_beside_ref) {
  const auto* lifetime = std::ranges::find(lifetimes, keyword, &Lifetime::keyword);
  if (lifetime == lifetimes.end()) return std::nullopt;
  if (draft < lifetime->first)
    return fmt::format("it needs draft {}, but the schema is of draft {}",
                       draft_name(lifetime->first), draft_name(draft));
  if (draft > lifetime->last)
    return fmt::format("it ended with draft {}, but the schema is of draft {}",
                       draft_name(lifetime->last), draft_name(draft));
  if (is_beside_ref && draft < Draft::v2019_09 && keyword != "$id")
    return fmt::format("in draft {}, $ref hides the keywords beside it; put both in an allOf",
                       draft_name(draft));
  return std::nullopt;
}

}  // namespace

std::vector<IgnoredKeyword> find_ignored_keywords(const Registry& registry) {
  std::vector<IgnoredKeyword> ignored;
  for (const Place* place : registry.own_places()) {
    const auto* keywords = place->schema->as<json::Object>();
    if (!keywords) continue;
    const Resource& resource = *place->resource;
    for (const auto& [keyword, value] : *keywords)
      if (auto cause = why_ignored(keyword, resource.dialect.draft, keywords->contains("$ref")))
        ignored.push_back(
            {keyword, resource.document->name, place->pointer + '/' + keyword, std::move(*cause)});
  }
  return ignored;
}

}  // namespace owl::schema
