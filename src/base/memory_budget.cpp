#include "base/memory_budget.hpp"

#include <set>
#include <utility>
#include <vector>

namespace owl {

MemoryBudget::Reservation::Reservation(Reservation&& other) noexcept
    : budget_(std::exchange(other.budget_, nullptr)), id_(other.id_) {}

MemoryBudget::Reservation& MemoryBudget::Reservation::operator=(Reservation&& other) noexcept {
  Reservation former(std::move(other));
  std::swap(budget_, former.budget_);
  std::swap(id_, former.id_);
  return *this;
}

MemoryBudget::Reservation::~Reservation() {
  if (budget_ != nullptr) budget_->release(id_);
}

bool MemoryBudget::holder_has_room(std::string_view holder, std::size_t bytes) const {
  const auto held = held_.find(holder);
  const std::size_t quarter = capacity_ / 4;
  const std::size_t limit = bytes <= small_bytes ? quarter : quarter - quarter / 8;
  return held == held_.end() || held->second + bytes <= limit;
}

bool MemoryBudget::budget_has_room(std::size_t bytes) const {
  const std::size_t limit = bytes <= small_bytes ? capacity_ : capacity_ - capacity_ / 8;
  return reserved_ == 0 || reserved_ + bytes <= limit;
}

bool MemoryBudget::has_room_for(std::string_view holder, std::size_t bytes) const {
  return holder_has_room(holder, bytes) && budget_has_room(bytes);
}

MemoryBudget::Reservation MemoryBudget::add_claim(std::string_view holder, std::size_t bytes) {
  claims_.emplace(++last_id_, Claim{std::string(holder), bytes});
  return {*this, last_id_};
}

void MemoryBudget::grant(Claim& claim) {
  claim.is_granted = true;
  reserved_ += claim.bytes;
  if (claim.bytes > 0) held_[claim.holder] += claim.bytes;
}

std::optional<MemoryBudget::Reservation> MemoryBudget::try_reserve(std::string_view holder,
                                                                   std::size_t bytes) {
  const std::scoped_lock lock(mutex_);
  if (!has_room_for(holder, bytes)) return std::nullopt;
  Reservation reservation = add_claim(holder, bytes);
  grant(claims_.at(last_id_));
  return reservation;
}

MemoryBudget::Reservation MemoryBudget::reserve(std::string_view holder, std::size_t bytes,
                                                std::function<void()> granted) {
  std::unique_lock lock(mutex_);
  Reservation reservation = add_claim(holder, bytes);
  claims_.at(last_id_).on_granted = std::move(granted);
  queue_.push_back(last_id_);
  grant_waiting(lock);
  return reservation;
}

MemoryBudget::Reservation MemoryBudget::charge(std::string_view holder, std::size_t bytes) {
  const std::scoped_lock lock(mutex_);
  Reservation reservation = add_claim(holder, bytes);
  grant(claims_.at(last_id_));
  return reservation;
}

void MemoryBudget::release(std::uint64_t id) {
  std::unique_lock lock(mutex_);
  const Claim claim = std::move(claims_.extract(id).mapped());
  if (!claim.is_granted) {
    queue_.remove(id);
  } else if (claim.bytes > 0) {
    reserved_ -= claim.bytes;
    const auto held = held_.find(claim.holder);
    if ((held->second -= claim.bytes) == 0) held_.erase(held);
  }
  grant_waiting(lock);
}

// A large claim never overtakes an older one that waits for the same room, so none waits for ever.
void MemoryBudget::grant_waiting(std::unique_lock<std::mutex>& lock) {
  std::vector<std::function<void()>> callbacks;
  std::set<std::string_view> full_holders;
  bool budget_is_full = false;
  queue_.remove_if([&](std::uint64_t id) {
    Claim& claim = claims_.at(id);
    if (claim.bytes > small_bytes && (budget_is_full || full_holders.contains(claim.holder)))
      return false;
    if (!holder_has_room(claim.holder, claim.bytes)) {
      full_holders.insert(claim.holder);
      return false;
    }
    if (!budget_has_room(claim.bytes)) {
      budget_is_full = true;
      return false;
    }
    grant(claim);
    callbacks.push_back(std::move(claim.on_granted));
    return true;
  });
  lock.unlock();
  for (const auto& callback : callbacks) callback();
}

MemoryBudget::Usage MemoryBudget::usage() const {
  const std::scoped_lock lock(mutex_);
  return {capacity_, reserved_, queue_.size()};
}

}  // namespace owl
