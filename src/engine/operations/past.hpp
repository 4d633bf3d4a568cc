#pragma once

#include "engine/operations/context.hpp"

namespace owl::ops {

// Lists a document's history, reads one of its versions, or reverts to one. It may wait for the
// disk.
Provisional consult_history(const Operation& operation, const Context& context);

}  // namespace owl::ops
