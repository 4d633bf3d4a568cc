#include "base/memory.hpp"

#ifdef OWLDB_MIMALLOC
#include <mimalloc.h>
#endif

namespace owl {

void release_free_memory() {
#ifdef OWLDB_MIMALLOC
  mi_collect(true);
#endif
}

}  // namespace owl
