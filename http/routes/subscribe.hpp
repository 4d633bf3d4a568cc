#pragma once

#include "http/request.hpp"
#include "stream/opening.hpp"

namespace owl::http::routes {

// Reads what a `mode=subscribe` request adds to its target: `also`, `depth`, `ids` and its cursor.
Result<stream::Request> read_subscription(const Request& request, stream::Target target);

}  // namespace owl::http::routes
