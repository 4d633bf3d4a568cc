#include "storage/store/claims.hpp"

#include <algorithm>

namespace owl::store {

std::optional<Path> ClaimTable::claimant_of(std::string_view key) const {
  const std::scoped_lock lock(mutex_);
  const auto found = claimants_.find(key);
  if (found == claimants_.end()) return std::nullopt;
  return found->second.document;
}

bool ClaimTable::are_untaken(std::span<const Claim> claims, Epoch since) const {
  const auto is_taken = [&](const Claim& claim) {
    const std::scoped_lock lock(mutex_);
    const auto found = claimants_.find(claim.key);
    return found != claimants_.end() && found->second.epoch > since;
  };
  // The abort comes last, since it lets `forget` drop a claim that the search would have found.
  return epoch() == since || (std::ranges::none_of(claims, is_taken) && invalidated_at_ <= since);
}

std::size_t ClaimTable::size() const {
  const std::scoped_lock lock(mutex_);
  return claimants_.size();
}

void ClaimTable::add(std::span<const Claim> claims, Revision revision) {
  if (claims.empty()) return;
  const Epoch next = epoch() + 1;
  for (const Claim& claim : claims) {
    const std::scoped_lock lock(mutex_);
    const auto entry = claimants_.insert_or_assign(claim.key, Claimant{claim.document, next}).first;
    added_.push_back({entry, next, revision});
  }
  epoch_ = next;
}

void ClaimTable::invalidate() {
  unheard_through_ = 0;
  invalidated_at_ = epoch() + 1;
  ++epoch_;
}

bool ClaimTable::forget(Revision horizon, index::WorkSlice& slice) {
  for (;;) {
    const std::scoped_lock lock(mutex_);
    if (added_.empty()) return false;
    const Added& oldest = added_.front();
    if (oldest.revision > horizon && oldest.epoch > invalidated_at_) return false;
    if (!slice.take_step()) return true;
    if (oldest.entry->second.epoch == oldest.epoch) claimants_.erase(oldest.entry);
    added_.pop_front();
  }
}

}  // namespace owl::store
