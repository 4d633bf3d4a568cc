#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include "base/request_context.hpp"
#include "engine/queries/memory_share.hpp"

namespace owl::queries {

// Covers a table that grows, and cannot go to disk as a sort can, in the name of the user of the
// thread's RequestContext. A small table is granted even by a full budget.
// Thread safety: one thread at a time.
class GrowingReservation {
 public:
  // From the budget of that RequestContext.
  GrowingReservation() = default;
  // From another, which must outlive it. The first `free_bytes` are not reserved at all.
  GrowingReservation(MemoryBudget& budget, std::size_t free_bytes)
      : budget_(&budget), covered_(free_bytes) {}

  bool must_grow_for(std::size_t bytes) const { return bytes > covered_; }

  // Returns false if the budget has no room for the table at this size.
  bool try_cover(std::size_t bytes) {
    if (budget_ == nullptr) first_.require(std::min(bytes, MemoryShare::least_bytes));
    if (!must_grow_for(bytes)) return true;
    const std::size_t more = std::max(bytes - covered_, std::min(covered_ / 4, longest_step));
    const RequestContext& request = RequestContext::current();
    std::optional<MemoryBudget::Reservation> granted =
        (budget_ != nullptr ? *budget_ : request.budget()).try_reserve(request.user(), more);
    if (!granted) return false;
    rest_.push_back(std::move(*granted));
    covered_ += more;
    return true;
  }

 private:
  static constexpr std::size_t longest_step = 4 << 20;

  MemoryBudget* budget_ = nullptr;
  MemoryShare first_;
  std::vector<MemoryBudget::Reservation> rest_;
  std::size_t covered_ = MemoryShare::least_bytes;
};

}  // namespace owl::queries
