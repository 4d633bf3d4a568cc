#include "document/schema/dialect.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include <fmt/core.h>

namespace owl::schema {
namespace {

// In the order of Draft.
constexpr std::array<std::string_view, 5> meta_schema_addresses{
    "http://json-schema.org/draft-04/schema",       "http://json-schema.org/draft-06/schema",
    "http://json-schema.org/draft-07/schema",       "https://json-schema.org/draft/2019-09/schema",
    "https://json-schema.org/draft/2020-12/schema",
};

std::string_view without_scheme(std::string_view address) {
  return address.substr(address.find(':') + 1);
}

// "core" for the address of the standard core vocabulary; empty if it is not a standard one.
std::string_view vocabulary_name(std::string_view address) {
  for (const std::string_view prefix : {"https://json-schema.org/draft/2019-09/vocab/",
                                        "https://json-schema.org/draft/2020-12/vocab/"})
    if (address.starts_with(prefix)) return address.substr(prefix.size());
  return {};
}

}  // namespace

Dialect standard_dialect(Draft draft) {
  return {.draft = draft,
          .meta_schema = std::string(meta_schema_addresses.at(static_cast<std::size_t>(draft))),
          .asserts_format = draft < Draft::v2019_09};
}

std::optional<Draft> draft_at(std::string_view address) {
  const std::string_view wanted = without_scheme(address);
  if (wanted == "//json-schema.org/schema") return Draft::v2020_12;  // "The latest".
  const auto* found = std::ranges::find(meta_schema_addresses, wanted, without_scheme);
  if (found == meta_schema_addresses.end()) return std::nullopt;
  return static_cast<Draft>(found - meta_schema_addresses.begin());
}

Result<Dialect> custom_dialect(std::string address, const json::Value& meta_schema, Draft draft) {
  Dialect dialect = standard_dialect(draft);
  dialect.meta_schema = std::move(address);
  const auto* keywords = meta_schema.as<json::Object>();
  const auto* vocabularies = keywords ? keywords->find_as<json::Object>("$vocabulary") : nullptr;
  if (!vocabularies || draft < Draft::v2019_09) return dialect;

  dialect.has_applicators = dialect.has_unevaluated = dialect.has_validation = false;
  for (const auto& [vocabulary, requirement] : *vocabularies) {
    const std::string_view name = vocabulary_name(vocabulary);
    const bool is_required = requirement == json::Value(true);
    if (name.empty() && is_required)
      return Error{Errc::invalid,
                   fmt::format("its meta-schema requires the unknown vocabulary {}", vocabulary)};
    dialect.has_applicators |= name == "applicator";
    dialect.has_unevaluated |= name == (draft == Draft::v2019_09 ? "applicator" : "unevaluated");
    dialect.has_validation |= name == "validation";
    dialect.asserts_format |= name == "format-assertion" || (name == "format" && is_required);
  }
  return dialect;
}

}  // namespace owl::schema
