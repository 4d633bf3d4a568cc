#pragma once

#include <cstddef>

namespace owl::http {

// A body or a reply that is under way, and for which the server is waiting on the client.
struct Transfer {
  std::size_t buffered = 0;  // What the server holds of it.
  std::size_t moved = 0;     // A running count of the bytes sent and received.
};

}  // namespace owl::http
