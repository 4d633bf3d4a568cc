#pragma once

#include <string>

#include "engine/operations/operation.hpp"
#include "engine/operations/outcome.hpp"
#include "engine/queries/results.hpp"

namespace owl::ops {

// Answers Verb::get, count or explain on a collection, by filling in the listing's content.
// `search` has the operation's interval and query, and says who may read what. The indexes must
// outlive the outcome.
Result<Outcome> answer_query(const Operation& operation, queries::Search search,
                             const queries::Indexes& indexes, Listing listing);

// The reply to `mode=explain`, for a search that has run to its end.
std::string explanation_of(const queries::Results& results);

}  // namespace owl::ops
