#pragma once

#include <chrono>
#include <cstddef>

namespace owl::cli {

// Sets the limits that a server needs. Call it before any thread starts.
void prepare_process();

// The cores that this process may use, by its affinity and its control group's quota.
std::size_t usable_cores();
// The machine's memory, or less if a control group or a resource limit says so.
std::size_t usable_memory();

// Ends the process with success if it is still running by then. A long validation cannot be
// interrupted, and nothing that was acknowledged depends on a tidy end.
void exit_within(std::chrono::milliseconds limit);

}  // namespace owl::cli
