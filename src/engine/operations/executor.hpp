#pragma once

#include <optional>

#include "engine/operations/context.hpp"

namespace owl::ops {

// Carries out an operation on the store, as a Task does.
// Thread safety: any thread may call it.
std::optional<Provisional> execute(const Operation& operation, const Context& context,
                                   Patience patience);

}  // namespace owl::ops
