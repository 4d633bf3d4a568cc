#pragma once

#include <array>
#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>

namespace owl::queries {

// An array that grows without moving its items, in blocks that double in size.
// Thread safety: one thread at a time may change it. Meanwhile any thread may use the items below a
// `size` that it has read, as long as nobody calls `pop_back`.
template <class T>
class StableVector {
 public:
  StableVector() = default;
  StableVector(const StableVector&) = delete;
  StableVector& operator=(const StableVector&) = delete;
  ~StableVector() {
    while (size() > 0) pop_back();
  }

  // Acquire and release: whoever sees the size also sees what its writer did before.
  std::uint32_t size() const { return size_.load(std::memory_order_acquire); }
  const T& operator[](std::uint32_t at) const { return *address_of(at); }
  T& operator[](std::uint32_t at) { return *address_of(at); }

  template <class... Arguments>
  T& emplace_back(Arguments&&... arguments) {
    const std::uint32_t at = size();
    if (offset_of(at) == 0) blocks_[block_of(at)] = std::allocator<T>().allocate(at + first_size);
    T* item = std::construct_at(address_of(at), std::forward<Arguments>(arguments)...);
    size_.store(at + 1, std::memory_order_release);
    return *item;
  }

  void pop_back() {
    const std::uint32_t at = --size_;
    std::destroy_at(address_of(at));
    if (offset_of(at) == 0) std::allocator<T>().deallocate(address_of(at), at + first_size);
  }

 private:
  static constexpr std::size_t first_size = 4;

  static std::size_t block_of(std::uint32_t at) {
    return static_cast<std::size_t>(std::bit_width(at / first_size + 1)) - 1;
  }
  static std::size_t offset_of(std::uint32_t at) {
    return at + first_size - (first_size << block_of(at));
  }
  T* address_of(std::uint32_t at) const { return blocks_[block_of(at)] + offset_of(at); }

  std::array<T*, 31> blocks_{};
  std::atomic<std::uint32_t> size_ = 0;
};

}  // namespace owl::queries
