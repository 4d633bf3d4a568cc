#pragma once

#include "engine/operations/context.hpp"

namespace owl::ops {

// What a user may do at a path, and why. It needs a worker, and the caller needs `admin`.
Result<Outcome> explain_rights(const Operation& operation, const store::Store& store);

}  // namespace owl::ops
