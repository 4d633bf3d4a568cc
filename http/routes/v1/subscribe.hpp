#pragma once

#include "engine/operations/operation.hpp"
#include "engine/streams/opening.hpp"
#include "http/request.hpp"

namespace owl::http::routes {

// Reads what a `mode=subscribe` request adds to its path and selection: `also`, `depth`, `ids` and
// its cursor.
Result<streams::SubscribeRequest> read_subscription(const Request& request, const store::Path& path,
                                                    const ops::Selection& selection);

}  // namespace owl::http::routes
