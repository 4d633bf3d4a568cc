#include "index/lazy_free.hpp"

#include <atomic>
#include <deque>
#include <mutex>

namespace owl::index {
namespace {

// A thread that finds more than this in the queue frees its own vector.
constexpr std::size_t most_items_queued = 4 << 20;

thread_local bool frees_lazily = false;

struct GarbageQueue {
  std::mutex mutex;
  std::deque<std::unique_ptr<detail::Garbage>> vectors;
  std::atomic<std::size_t> items = 0;
};

// Never destroyed, since threads may exit after static destructors have run.
GarbageQueue& garbage_queue() {
  static auto* const instance = new GarbageQueue;
  return *instance;
}

std::unique_ptr<detail::Garbage> take_garbage(GarbageQueue& queue) {
  const std::scoped_lock lock(queue.mutex);
  if (queue.vectors.empty()) return nullptr;
  std::unique_ptr<detail::Garbage> garbage = std::move(queue.vectors.front());
  queue.vectors.pop_front();
  return garbage;
}

}  // namespace

LazyFreeScope::LazyFreeScope() : was_lazy_(std::exchange(frees_lazily, true)) {}

LazyFreeScope::~LazyFreeScope() {
  frees_lazily = was_lazy_;
}

void detail::queue_or_free(std::unique_ptr<Garbage> garbage) {
  GarbageQueue& queue = garbage_queue();
  if (!frees_lazily || queue.items.load() > most_items_queued) return;
  const std::scoped_lock lock(queue.mutex);
  queue.items += garbage->size();
  queue.vectors.push_back(std::move(garbage));
}

bool has_lazy_frees() {
  return garbage_queue().items.load() != 0;
}

bool run_lazy_frees(WorkSlice& slice) {
  GarbageQueue& queue = garbage_queue();
  while (has_lazy_frees()) {
    // The items are freed outside the lock, since their destructors may queue more.
    std::unique_ptr<detail::Garbage> garbage = take_garbage(queue);
    if (!garbage) return false;
    const std::size_t size_before = garbage->size();
    while (garbage->size() > 0 && slice.take_step()) garbage->free_one();
    queue.items -= size_before - garbage->size();
    if (garbage->size() > 0) {
      const std::scoped_lock lock(queue.mutex);
      queue.vectors.push_front(std::move(garbage));
      return true;
    }
  }
  return false;
}

}  // namespace owl::index
