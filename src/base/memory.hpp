#pragma once

namespace owl {

// Hands the memory that this thread has freed back to the system.
void release_free_memory();

// Has `handler` called when an allocation fails. It must not allocate, and must end the process.
void set_out_of_memory_handler(void (*handler)());

}  // namespace owl
