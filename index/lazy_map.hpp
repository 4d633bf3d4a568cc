#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <utility>

#include "index/lazy_free.hpp"

namespace owl::index {

// A std::map that may be large when it dies on an event loop. It is freed as by `free_lazily`, so
// the destructors of its keys and values may run on any thread.
template <class Key, class Value>
class LazyMap : public std::map<Key, Value, std::less<>> {
 public:
  LazyMap() = default;
  LazyMap(const LazyMap&) = default;
  LazyMap(LazyMap&&) noexcept = default;
  LazyMap& operator=(LazyMap other) noexcept {
    this->swap(other);
    return *this;
  }
  ~LazyMap() {
    constexpr std::size_t fewest_entries_queued = 256;
    if (this->size() >= fewest_entries_queued)
      detail::queue_or_free(std::make_unique<Entries>(std::move(*this)));
  }

 private:
  using Map = std::map<Key, Value, std::less<>>;

  class Entries final : public detail::Garbage {
   public:
    explicit Entries(Map map) : map_(std::move(map)) {}
    std::size_t size() const override { return map_.size(); }
    void free_one() override { map_.erase(map_.begin()); }

   private:
    Map map_;
  };
};

}  // namespace owl::index
