#pragma once

#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "document/schema/schema.hpp"
#include "engine/queries/index_definition.hpp"
#include "engine/rules/rules.hpp"
#include "storage/store/tables.hpp"

namespace owl::definitions {

inline constexpr std::size_t max_definition_bytes = 1 << 20;

// Definitions are rows of a reserved database, each named after its own. So one takes the commit
// path like any document, and has a history.
inline const store::Path& table() {
  return store::definitions_table();
}
inline store::Path row_of(std::string_view database) {
  return table().child(database);
}

// A database's rules, and its schemas and indexes by path. docs/definitions.md gives the format.
// Thread safety: it never changes.
class Definition {
 public:
  // An error names the place of the mistake. It compiles the schemas, so it is not for an event
  // loop. `assert_format` is as in schema::Options.
  static Result<Definition> parse(const json::Value& source, std::string_view database,
                                  std::optional<bool> assert_format);
  // Stands in for a stored definition that this release cannot use. It allows nothing.
  static Definition unusable(const Error& cause);

  // Null if it has no `rules`.
  const rules::RulesRef& rules() const { return rules_; }
  const std::vector<queries::IndexDefinition>& indexes() const { return indexes_; }
  bool has_schemas() const { return !schemas_.empty(); }
  bool has_schema_for(const store::Path& path) const;
  bool may_have_schema_below(const store::Path& path) const;
  // What `validate` costs, as the bytes of JSON that take as long to parse.
  std::size_t cost_of_validating(const store::Path& path, std::size_t text_size) const;
  // Checks a document's text against each schema that matches its path.
  Status validate(const store::Path& path, std::string_view text) const;

 private:
  struct PathSchema {
    rules::Pattern where;
    schema::Schema schema;
    std::size_t source_size;
  };

  static Result<PathSchema> parse_schema(const json::Value& entry, std::string_view database,
                                         std::optional<bool> assert_format);

  rules::RulesRef rules_;
  std::vector<PathSchema> schemas_;
  std::vector<queries::IndexDefinition> indexes_;
  Status usable_;
};

using DefinitionRef = std::shared_ptr<const Definition>;

}  // namespace owl::definitions
