#pragma once

#include "engine/operations/context.hpp"

namespace owl::ops {

// Answers a read with `version` or `at`, other than that of one document by `version`.
Result<Outcome> read_past(const Operation& operation, const Context& context);

}  // namespace owl::ops
