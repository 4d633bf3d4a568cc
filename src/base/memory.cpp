#include "base/memory.hpp"

#include <atomic>
#include <cerrno>
#include <mutex>
#include <new>

#ifdef OWLDB_MIMALLOC
#include <mimalloc.h>
#endif

namespace owl {
namespace {

std::atomic<std::uint64_t> bytes_turned_over = 0;

}  // namespace

void note_turnover(std::size_t bytes) {
  bytes_turned_over.fetch_add(bytes, std::memory_order_relaxed);
}

std::uint64_t turnover() {
  return bytes_turned_over.load(std::memory_order_relaxed);
}

#if defined(OWLDB_MIMALLOC) && MI_MALLOC_VERSION < 210

namespace {

// mimalloc 2.0 returns a freed page only when its segment is next used, which on an idle thread is
// never. So the delay is switched off for as long as any thread is collecting.
void count_collectors(int change) {
  static const long usual_delay = mi_option_get(mi_option_decommit_delay);
  static std::mutex mutex;
  static int collectors = 0;
  const std::scoped_lock lock(mutex);
  collectors += change;
  mi_option_set(mi_option_decommit_delay, collectors > 0 ? 0 : usual_delay);
}

}  // namespace

void release_free_memory() {
  count_collectors(1);
  mi_collect(true);
  count_collectors(-1);
}

#else

void release_free_memory() {
#ifdef OWLDB_MIMALLOC
  mi_collect(true);
#endif
}

#endif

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
