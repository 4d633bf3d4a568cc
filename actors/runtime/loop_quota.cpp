#include "actors/runtime/loop_quota.hpp"

#include <algorithm>

namespace owl::actors {
namespace {

// Paying for slow work takes this many times as long as the work did.
constexpr int repayment_factor = 10;

}  // namespace

bool LoopQuota::allows(std::string_view user, Instant now) const {
  const auto found = paid_off_at_.find(user);
  return found == paid_off_at_.end() || found->second <= now + burst * repayment_factor;
}

void LoopQuota::charge(std::string_view user, Instant start, Instant end) {
  if (end - start > quick) charge_in_full(user, start, end);
}

void LoopQuota::charge_in_full(std::string_view user, Instant start, Instant end) {
  std::erase_if(paid_off_at_, [end](const auto& entry) { return entry.second <= end; });
  Instant& paid_off_at = paid_off_at_.try_emplace(std::string(user), end).first->second;
  paid_off_at += (end - start) * repayment_factor;
}

}  // namespace owl::actors
