#pragma once

#include "engine/definitions/audit.hpp"
#include "storage/store/store.hpp"

namespace owl::constraints {

// The visible documents of a database that break one of its unique indexes: those of its
// collections, and those that its definition declares. Nobody may write meanwhile. It builds each
// index in turn for itself, so it is for offline commands.
Result<definitions::Violations> find_stored_duplicates(const store::Store& store,
                                                       const store::Path& database);

}  // namespace owl::constraints
