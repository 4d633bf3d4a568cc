#pragma once

#include <optional>

#include "base/result.hpp"
#include "document/schema/node.hpp"
#include "document/schema/registry.hpp"

namespace owl::schema {

// Builds the graph of everything that the schema at `root` can reach. Fails on a malformed keyword,
// a reference that leads nowhere, or a loop of references that never moves into the document.
//
// The target of a dynamic reference depends on the path through the schema by which it was reached.
// So a subschema gets one node for each set of dynamic anchors that can be in scope there, and
// validation need not track the scope.
Result<Graph> build_graph(Registry& registry, const Place& root, std::optional<bool> assert_format);

}  // namespace owl::schema
