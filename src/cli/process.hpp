#pragma once

#include <cstddef>

namespace owl::cli {

// Sets the limits that a server needs. Call it before any thread starts.
void prepare_process();

// The cores that this process may use, by its affinity and its control group's quota.
std::size_t usable_cores();

}  // namespace owl::cli
