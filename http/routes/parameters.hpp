#pragma once

#include <string>
#include <string_view>

#include "http/request.hpp"

namespace owl::http::routes {

// Which query parameters one kind of request knows. Each member is a list with commas between. An
// item is a name, or `name=value` if it stands for that value alone.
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
