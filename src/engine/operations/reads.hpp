#pragma once

#include "engine/operations/operation.hpp"
#include "engine/queries/indexes.hpp"
#include "storage/store/store.hpp"

namespace owl::ops {

// All of a read's outcome but its content. `found` is null if the resource does not exist.
Result<Outcome> begin_read(const Operation& operation, const store::Version* found,
                           store::Revision revision);

// Carries out any operation that changes nothing, at the visible revision.
Result<Outcome> read(const Operation& operation, const store::Store& store,
                     const queries::Indexes& indexes);

}  // namespace owl::ops
