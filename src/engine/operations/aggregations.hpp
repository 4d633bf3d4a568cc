#pragma once

#include "engine/operations/operation.hpp"
#include "engine/operations/outcome.hpp"
#include "engine/queries/indexes.hpp"
#include "engine/queries/search.hpp"

namespace owl::ops {

// Answers a query that has an `aggregate`, for Verb::get or Verb::explain. The search has no
// `after` yet. The indexes must outlive the outcome.
Result<Outcome> aggregate(const Operation& operation, queries::Search search,
                          const queries::Indexes& indexes, Listing listing);

}  // namespace owl::ops
