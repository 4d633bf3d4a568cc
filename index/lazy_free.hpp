#pragma once

#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include "index/work_slice.hpp"

// Lazy freeing. Destroying a vector of half a million items takes tens of milliseconds, so an
// event loop puts it on a queue instead, which is emptied in slices. The process has one queue.

namespace owl::index {

// While it lives, `free_lazily` on this thread queues its vector. Other threads free at once.
class LazyFreeScope {
 public:
  LazyFreeScope();
  ~LazyFreeScope();
  LazyFreeScope(const LazyFreeScope&) = delete;
  LazyFreeScope& operator=(const LazyFreeScope&) = delete;

 private:
  bool was_lazy_;
};

namespace detail {

class Garbage {
 public:
  virtual ~Garbage() = default;
  virtual std::size_t size() const = 0;
  virtual void free_one() = 0;
};

template <class T>
class VectorGarbage final : public Garbage {
 public:
  explicit VectorGarbage(std::vector<T> items) : items_(std::move(items)) {}
  std::size_t size() const override { return items_.size(); }
  void free_one() override { items_.pop_back(); }

 private:
  std::vector<T> items_;
};

void queue_or_free(std::unique_ptr<Garbage> garbage);

}  // namespace detail

// Destroys the items, now or later. A short vector is not worth queueing.
template <class T>
void free_lazily(std::vector<T> items) {
  constexpr std::size_t fewest_items_queued = 64;
  if (items.size() < fewest_items_queued) return;
  detail::queue_or_free(std::make_unique<detail::VectorGarbage<T>>(std::move(items)));
}

bool has_lazy_frees();
// Destroys a slice of the queued items. Returns whether any remain.
bool run_lazy_frees(WorkSlice& slice);

}  // namespace owl::index
