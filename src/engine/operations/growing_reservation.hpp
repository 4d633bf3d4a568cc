#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include "base/request_context.hpp"
#include "engine/queries/memory_share.hpp"

namespace owl::ops {

// Covers a table that grows, and cannot go to disk as a sort can, from the budget of the thread's
// RequestContext. A small table is granted even by a full budget.
// Thread safety: one thread at a time.
class GrowingReservation {
 public:
  // Returns false if the budget has no room for the table at this size.
  bool try_cover(std::size_t bytes) {
    if (bytes <= queries::MemoryShare::least_bytes) return first_.try_grow(bytes);
    if (bytes <= covered_) return true;
    first_.require(queries::MemoryShare::least_bytes);
    const std::size_t more = std::max(bytes - covered_, std::min(covered_ / 4, longest_step));
    const RequestContext& request = RequestContext::current();
    std::optional<MemoryBudget::Reservation> granted =
        request.budget().try_reserve(request.user(), more);
    if (!granted) return false;
    rest_.push_back(std::move(*granted));
    covered_ += more;
    return true;
  }

 private:
  static constexpr std::size_t longest_step = 4 << 20;

  queries::MemoryShare first_;
  std::vector<MemoryBudget::Reservation> rest_;
  std::size_t covered_ = queries::MemoryShare::least_bytes;
};

}  // namespace owl::ops
