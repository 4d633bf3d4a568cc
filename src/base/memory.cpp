#include "base/memory.hpp"

#include <cerrno>
#include <new>

#ifdef OWLDB_MIMALLOC
#include <mimalloc.h>
#endif

namespace owl {

void release_free_memory() {
#ifdef OWLDB_MIMALLOC
  mi_collect(true);
#endif
}

void set_out_of_memory_handler(void (*handler)()) {
  std::set_new_handler(handler);
#ifdef OWLDB_MIMALLOC
  // Where mimalloc is built as C, its `new` aborts without calling the new-handler.
  mi_register_error(
      [](int error, void* /*argument*/) {
        if (error == ENOMEM) std::get_new_handler()();
      },
      nullptr);
#endif
}

}  // namespace owl
