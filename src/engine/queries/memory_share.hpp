#pragma once

#include <cstddef>

#include "base/memory_budget.hpp"

namespace owl::queries {

// The memory that one buffer of a query may use. It is reserved from the budget of the thread's
// RequestContext, in steps, as the buffer grows.
// Thread safety: one thread at a time.
class MemoryShare {
 public:
  // This much needs no reservation, so a small query never touches the budget.
  static constexpr std::size_t free_bytes = 8 << 10;
  // This much is granted even by a full budget, so that every query can finish.
  static constexpr std::size_t least_bytes = 128 << 10;
  static constexpr std::size_t most_bytes = 8 << 20;

  std::size_t bytes() const { return bytes_; }
  // Whether the buffer may be too large for an event loop to sort, rehash or free.
  bool is_large() const { return bytes_ > least_bytes; }

  // Grows to at least `needed`. Returns false if the budget or `most_bytes` does not allow it.
  bool try_grow(std::size_t needed);
  // Grows whatever the budget says: for memory that the query cannot do without.
  void require(std::size_t needed);

 private:
  std::size_t bytes_ = free_bytes;
  MemoryBudget::Reservation reservation_;
};

}  // namespace owl::queries
