#pragma once

#include "index/work_slice.hpp"

// Epoch-based reclamation: memory that lock-free readers may still reach is freed only after
// each of them has finished. A reader that stays inside a guard delays all freeing, so long
// work leaves its guard between slices.

namespace owl::index {

// While it lives, nothing that this thread can reach is freed. Guards nest, and stay on their
// thread. The outermost costs one atomic exchange.
class ReadGuard {
 public:
  ReadGuard();
  ~ReadGuard();
  ReadGuard(const ReadGuard&) = delete;
  ReadGuard& operator=(const ReadGuard&) = delete;
};

// Calls `destroy(object)` once every guard that exists now has ended.
// The object must already be out of reach of new readers.
void retire(void* object, void (*destroy)(void*));

template <class T>
void retire(T* object) {
  retire(object, [](void* erased) { delete static_cast<T*>(erased); });
}

// Frees a slice of what this thread, or one that has exited, retired and no reader can hold.
// Returns whether more could be freed at once. `retire` does this now and then; a thread that goes
// idle calls it to free the remainder.
bool collect(WorkSlice& slice);
// The same with a whole slice, which suits an event loop.
bool collect();
// Frees all that can be freed, however long that takes.
void collect_all();
// Whether anything that this thread retired is still waiting.
bool has_retired();

}  // namespace owl::index
