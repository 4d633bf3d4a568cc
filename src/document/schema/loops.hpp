#pragma once

#include "document/schema/node.hpp"

namespace owl::schema {

// Finds a cycle of subschemas that all apply to the same value, on which validation would never
// end. Returns a node of the cycle, or null.
const Node* find_loop(const Graph& graph);

}  // namespace owl::schema
