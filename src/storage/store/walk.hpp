#pragma once

#include <functional>

#include "storage/store/snapshot.hpp"

namespace owl::store {

// Returns whether to go on to what lies below the resource.
using VisitHeader = std::function<Result<bool>(const Path& path, const VersionHeader& header)>;

// Visits the resources below `top`, depth first, and loads no text. It takes as long as the tree is
// large, so it is not for an event loop. It stops if `visit` fails or the request is cancelled.
Status walk(const Snapshot& snapshot, const Path& top, const VisitHeader& visit);

}  // namespace owl::store
