#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "base/result.hpp"
#include "document/json/value.hpp"
#include "document/schema/options.hpp"

namespace owl::schema {

// What `$schema` selects: the draft, and which of its vocabularies are in force.
struct Dialect {
  Draft draft = Draft::v2020_12;
  std::string meta_schema;  // The address of the schema that schemas of this dialect must match.
  bool asserts_format = false;
  bool has_applicators = true;
  bool has_unevaluated = true;
  bool has_validation = true;
};

Dialect standard_dialect(Draft draft);

// The draft whose meta-schema has this address, by http or https.
std::optional<Draft> draft_at(std::string_view address);

// The dialect that a user's own meta-schema defines, given the draft that it is written in.
// Fails if it requires a vocabulary that we do not know.
Result<Dialect> custom_dialect(std::string address, const json::Value& meta_schema, Draft draft);

}  // namespace owl::schema
