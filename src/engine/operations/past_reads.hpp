#pragma once

#include "engine/operations/context.hpp"

namespace owl::ops {

// The same read, with its `at` replaced by the `version` that stood at that time.
Result<Operation> with_version_for_time(const Operation& operation, const Context& context);

// Answers a read with `version`, other than that of one document or of a definition.
Result<Outcome> read_past(const Operation& operation, const Context& context);

}  // namespace owl::ops
