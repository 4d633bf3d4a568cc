#pragma once

#include "engine/operations/operation.hpp"
#include "engine/queries/results.hpp"

// The three answers that a query can have. Each fills in `outcome`, after as many slices of work
// as it takes. The indexes must outlive them.

namespace owl::ops {

Result<Outcome> list_page(queries::Search search, const queries::Indexes& indexes, Outcome outcome);
Result<Outcome> count(queries::Search search, const queries::Indexes& indexes, Outcome outcome);
Result<Outcome> explain(queries::Search search, const queries::Indexes& indexes, Outcome outcome);

}  // namespace owl::ops
