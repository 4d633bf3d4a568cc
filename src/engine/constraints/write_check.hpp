#pragma once

#include <cstddef>

#include "engine/queries/indexes.hpp"
#include "storage/store/store.hpp"

namespace owl::constraints {

// The weight of the keys that one commit may claim, which is about 150,000 short ones.
inline constexpr std::size_t max_claims_weight = 32 << 20;

// Checks a finished draft against the unique indexes, and claims the keys that its documents gain.
// A duplicate fails with Reason::duplicate_key, in words that reveal nothing of the other document.
//
// The draft must have read the definition of each database that it writes to, as authorizing a
// write does. It is then stale if a unique index is defined before it commits. On a worker, this
// waits for such an index that is still pending, and helps to build one that it needs. On an event
// loop, these and any long search give `would_block()`.
Status check_unique(store::Draft& draft, store::Store& store, const queries::Indexes& indexes);

}  // namespace owl::constraints
