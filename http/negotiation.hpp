#pragma once

#include <string_view>

#include "http/headers.hpp"

// What a request's headers say about the reply that it wants.

namespace owl::http {

bool accepts_gzip(const Headers& request);
// Whether `Accept` names this very type, which is in lower case. A wildcard does not count.
bool asks_for_type(const Headers& request, std::string_view media_type);
// `Prefer: handling=strict`, of RFC 7240.
bool prefers_strict_handling(const Headers& request);

}  // namespace owl::http
