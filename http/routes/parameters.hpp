#pragma once

#include <string>
#include <string_view>

#include "http/request.hpp"

namespace owl::http::routes {

// The query parameters that one kind of request knows. Each member is a comma-separated list. An
// item is a name, or `name=value` to mean only that value.
struct Parameters {
  std::string_view used;        // Only the first value of each is read.
  std::string_view repeatable;  // Every value of each is read.
  // A write that ignored one of these would change more than its sender meant.
  std::string_view narrowing;
};

// The names of the parameters that the request would ignore, as `Owl-Ignored` lists them. It fails
// if ignoring one is not safe, or if the request asks for strict handling.
Result<std::string> ignored_parameters(const Request& request, const Parameters& known);

}  // namespace owl::http::routes
