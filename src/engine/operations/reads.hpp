#pragma once

#include "engine/operations/loop_allowance.hpp"
#include "engine/operations/operation.hpp"
#include "engine/operations/outcome.hpp"
#include "engine/queries/indexes.hpp"
#include "storage/store/store.hpp"

namespace owl::ops {

// Applies the user's rules to a document, which is null if it does not exist.
Status require_read(const Operation& operation, const store::Version* found,
                    const store::Reader& reader, LoopAllowance& allowance);

// Applies a read's conditions, once the rules have allowed it. `found` is null if the resource does
// not exist. Returns false if the reader already has this version.
Result<bool> check_read(const Operation& operation, const store::Version* found);

// The answer to an allowed GET of a document that was read at `revision`.
Result<Outcome> answer_with_document(const Operation& operation, const store::Version* found,
                                     store::Revision revision);

// Carries out any operation that changes nothing, at the visible revision.
Result<Outcome> read(const Operation& operation, const store::Store& store,
                     const queries::Indexes& indexes);

}  // namespace owl::ops
