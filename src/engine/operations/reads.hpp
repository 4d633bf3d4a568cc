#pragma once

#include "engine/operations/operation.hpp"
#include "engine/operations/outcome.hpp"
#include "engine/queries/indexes.hpp"
#include "storage/store/store.hpp"

namespace owl::ops {

// The work of applying the user's rules to a document, in the terms of a LoopAllowance.
std::size_t cost_of_judging(const Operation& operation, const store::Version* found);

// Applies a read's rules and conditions. `found` is null if the resource does not exist.
// Returns false if the reader already has this version.
Result<bool> check_read(const Operation& operation, const store::Version* found);

// The answer to a GET of a document that was read at `revision`.
Result<Outcome> answer_with_document(const Operation& operation, const store::Version* found,
                                     store::Revision revision);

// Carries out any operation that changes nothing, at the visible revision.
Result<Outcome> read(const Operation& operation, const store::Store& store,
                     const queries::Indexes& indexes);

}  // namespace owl::ops
