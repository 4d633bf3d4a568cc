#pragma once

#include "engine/operations/context.hpp"

namespace owl::ops {

// The errors of any read with `version`.
Error future_revision(store::Revision revision, store::Revision newest);
Error no_longer_reached(const store::Path& path, store::Revision revision);
Error missing_at(const store::Path& path, store::Revision revision);

// The same read, with its `at` replaced by the `version` that stood at that time.
Result<Operation> with_version_for_time(const Operation& operation, const Context& context);

// Answers a read with `version`, other than that of one document or of a definition. The context
// must outlive the outcome.
Result<Outcome> read_past(const Operation& operation, const Context& context);

}  // namespace owl::ops
