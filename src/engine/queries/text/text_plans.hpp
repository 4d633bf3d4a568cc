#pragma once

#include <memory>
#include <optional>

#include "engine/queries/plan.hpp"

// What the rest of the queries know of text search.

namespace owl::queries {

// The definition's spec is that of a text index.
std::unique_ptr<Index> make_text_index(const store::Store& store, IndexDefinition definition,
                                       store::Revision defined_at);

// For a search whose query has a matcher. `usable` has the indexes of any kind that cover its scope
// and serve its snapshot; one whose spec is the query's `text_index` will do.
//
// A ranked search always gets a plan, which is then its only one: it has Order::whole, and gives
// each candidate's rank as its key. Any other search may get none. Its plan has Order::none, or
// Order::whole if the query has no sort and it meets names in order, and runs against rivals.
std::optional<Plan> text_plan(const Search& search, const IndexList& usable);

}  // namespace owl::queries
