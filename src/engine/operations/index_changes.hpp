#pragma once

#include "engine/operations/context.hpp"
#include "engine/operations/operation.hpp"
#include "engine/operations/outcome.hpp"
#include "engine/queries/indexes.hpp"
#include "storage/store/draft.hpp"

namespace owl::ops {

// Drafts `add_index` or `drop_index`. The outcome of the first is unfinished until the index is
// built.
Result<Outcome> change_index(const Operation& operation, store::Draft& draft,
                             const store::Store& store, const queries::Indexes& indexes);

// Commits that draft.
inline Provisional change_index(const Operation& operation, const Context& context) {
  return commit(context, [&](store::Draft& draft) {
    return change_index(operation, draft, context.store, context.indexes);
  });
}

}  // namespace owl::ops
