#pragma once

#include "engine/operations/context.hpp"

namespace owl::ops {

// Carries out an operation on the store. Where the thread may not block, heavy work fails with
// `would_block()`, and nothing has changed.
// Thread safety: any thread may call it.
Provisional execute(const Operation& operation, const Context& context);

}  // namespace owl::ops
