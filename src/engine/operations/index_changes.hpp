#pragma once

#include <functional>
#include <vector>

#include "engine/operations/context.hpp"

namespace owl::ops {

// Carries out `add_index` or `drop_index`. The outcome of the first is unfinished until the index
// is built. A unique index needs a worker, and is refused while documents break it.
Provisional change_index(const Operation& operation, const Context& context);

// The rest of a request that waits for indexes. Once its commit is visible, it helps to build the
// indexes that `list` gives, a slice at a time, and then goes on with `finish`. It holds the
// proposals, so that the commit can take them over.
Unfinished once_built(std::function<queries::IndexList()> list,
                      std::vector<queries::ProposedIndexRef> proposals, Unfinished finish);

}  // namespace owl::ops
