#pragma once

#include <cstddef>
#include <cstdint>

namespace owl {

// Hands the memory that this thread has freed back to the system.
void release_free_memory();

// Says that this thread has allocated memory that replaces as much from other threads. Only those
// threads can use that again or release it.
void note_turnover(std::size_t bytes);
// The total so far.
std::uint64_t turnover();

// Has `handler` called when an allocation fails. It must not allocate, and must end the process.
void set_out_of_memory_handler(void (*handler)());

}  // namespace owl
