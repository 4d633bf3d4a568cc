#pragma once

#include "engine/operations/context.hpp"

// Reading and replacing a database's definition. Both need a worker, and the user needs `admin`.

namespace owl::ops {

// The definition as it is or was, or the list of its changes.
Result<Outcome> read_definition(const Operation& operation, const Context& context);

// Checks a definition against the stored documents and, unless it is a dry run or they stand in the
// way, puts it in force. The outcome is then unfinished until its indexes are built.
Provisional put_definition(const Operation& operation, const Context& context);

// Passes if the user is an administrator of the operation's database.
Status require_admin(const Operation& operation, const store::Reader& reader);

}  // namespace owl::ops
