#pragma once

#include "engine/operations/context.hpp"

namespace owl::ops {

// Lists a document's history, reads one of its versions, or reverts to one. On an event loop it
// fails with `would_block()` unless the answer is small, and in memory.
Provisional consult_history(const Operation& operation, const Context& context);

}  // namespace owl::ops
