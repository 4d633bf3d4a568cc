#include "engine/queries/memory_share.hpp"

#include "base/request_context.hpp"

namespace owl::queries {

bool MemoryShare::try_grow(std::size_t needed) {
  constexpr std::size_t growth_factor = 4;
  if (needed > bytes_) require(least_bytes);
  if (needed <= bytes_) return true;
  if (needed > most_bytes) return false;
  std::size_t larger = least_bytes;
  while (larger < needed) larger *= growth_factor;
  const RequestContext& request = RequestContext::current();
  MemoryBudget& budget = request.budget();
  // A query can do without this memory, so it leaves half of the user's quarter to what cannot:
  // bodies, replies, and the least shares of later queries.
  const std::size_t left_free = budget.usage().capacity / 8;
  if (!budget.try_reserve(request.user(), larger + left_free)) return false;
  require(larger);
  return true;
}

void MemoryShare::require(std::size_t needed) {
  if (needed <= bytes_) return;
  const RequestContext& request = RequestContext::current();
  reservation_ = request.budget().charge(request.user(), needed);
  bytes_ = needed;
}

}  // namespace owl::queries
