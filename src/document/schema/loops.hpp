#pragma once

#include "document/schema/node.hpp"

namespace owl::schema {

// A node that can be applied to a value in the course of being applied to that same value, so that
// validation would never end; or null.
const Node* find_loop(const Graph& graph);

}  // namespace owl::schema
