#pragma once

namespace owl {

// Hands the memory that this thread has freed back to the system.
void release_free_memory();

}  // namespace owl
