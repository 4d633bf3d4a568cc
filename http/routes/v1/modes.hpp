#pragma once

#include <string_view>

#include "engine/operations/operation.hpp"
#include "http/request.hpp"
#include "http/routes/parameters.hpp"

namespace owl::http::routes {

// One kind of request under /v1.
struct Mode {
  std::string_view method;
  std::string_view name;  // The value of `mode`.
  unsigned resources;     // The kinds that it applies to, as bits.
  ops::Verb verb;
  Parameters parameters;
};

// Needs `request.resource` to be set. An error lists the modes that apply to the resource.
Result<const Mode*> mode_of(const Request& request);

}  // namespace owl::http::routes
