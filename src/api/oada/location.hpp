#pragma once

#include <optional>
#include <span>

#include "api/oada/access.hpp"

namespace owl::oada {

// A place in one resource.
struct Location {
  Head head;
  Tokens at;
};

// Where a path leads.
struct Destination : Location {
  std::optional<Location> link;  // Where the link stands, if the path ends on one.
};

// Follows every link along a path. The caller needs some right to each resource that the path
// passes through.
Result<Destination> follow(Rows& rows, Access& access, Head start,
                           std::span<const std::string> path);

}  // namespace owl::oada
