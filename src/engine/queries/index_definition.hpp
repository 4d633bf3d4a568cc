#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "engine/queries/scope.hpp"
#include "storage/store/declared_indexes.hpp"

namespace owl::queries {

// Which documents an index covers, and what it holds of them. A collection's own index covers that
// collection. A *declared* one is an entry of a database's definition, and has a pattern.
struct IndexDefinition {
  // Reads an entry of a definition's `indexes`. Fails with Errc::invalid.
  static Result<IndexDefinition> parse(const json::Value& entry, std::string_view database);
  // Those of a stored definition, in its order.
  static std::vector<IndexDefinition> declared_in(std::string_view definition,
                                                  std::string_view database);

  // A declared index that is not `across` acts as one index for each collection. It is one object
  // all the same, whose keys start with their collection. So a new collection needs no set-up.
  bool is_partitioned() const { return scope.pattern && !is_across; }
  // What the keys of a collection's documents start with: nothing, unless it is partitioned.
  std::string partition_of(const store::Path& collection) const;
  // What entries call a document: its name within its partition.
  std::string_view name_of(const store::Path& document) const {
    return is_partitioned() ? document.name() : scope.root.name_of(document);
  }
  // As a definition has it; or, without a pattern, as a collection lists it.
  std::string json_text() const;

  friend bool operator==(const IndexDefinition& a, const IndexDefinition& b);

  Scope scope;
  store::IndexSpec spec;
  bool is_across = false;
};

// For a journal that stores index keys.
std::vector<store::DeclaredIndex> read_declared_indexes(std::string_view definition,
                                                        std::string_view database);

// No name is empty, so a partition is the start of no other.
inline constexpr std::string_view partition_end = "//";

}  // namespace owl::queries
