#pragma once

#include <string>
#include <vector>

#include "api/oada/access.hpp"

namespace owl::oada {

// A resource that a request has itself changed.
struct Revised {
  Head head;  // The new head, whose rev has not been raised yet.
  bool is_new = false;
  json::Array entries;  // `{type, body, previous}`: what a change array will say of it.
  bool differs = true;  // False if the write left the resource as it was.
};

// Raises the rev of each of these, and of each ancestor that versioned links lead up to, once.
// Each head's change gets a note for history, which docs/storage.md describes. `via` lists the
// syncs that the write has come through.
void raise_revs(Rows& rows, Access& access, std::vector<Revised> revised,
                std::span<const std::string> via);

}  // namespace owl::oada
