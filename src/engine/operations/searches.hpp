#pragma once

#include "engine/operations/outcome.hpp"
#include "engine/queries/results.hpp"

// The three answers that a query can have. Each fills in `listing`, after as many slices of work
// as it takes. The indexes must outlive them.

namespace owl::ops {

Result<Outcome> list_page(queries::Search search, const queries::Indexes& indexes, Listing listing);
Result<Outcome> count(queries::Search search, const queries::Indexes& indexes, Listing listing);
Result<Outcome> explain(queries::Search search, const queries::Indexes& indexes, Listing listing);

}  // namespace owl::ops
