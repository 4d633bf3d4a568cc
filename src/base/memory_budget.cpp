#include "base/memory_budget.hpp"

#include <algorithm>
#include <utility>
#include <vector>

namespace owl {
namespace {

constexpr std::size_t headroom_of(std::size_t limit) {
  return limit / 8;
}

// Whether `extra` more bytes stay within a limit, which for a large claim excludes the headroom.
constexpr bool fits_within(std::size_t limit, std::size_t used, std::size_t extra, bool is_small) {
  const std::size_t usable = is_small ? limit : limit - headroom_of(limit);
  return used <= usable && extra <= usable - used;
}

}  // namespace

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

void MemoryBudget::Reservation::grow(std::size_t bytes, Granted granted) {
  budget_->grow(id_, bytes, std::move(granted));
}

// Reserving and releasing.

std::optional<MemoryBudget::Reservation> MemoryBudget::try_reserve(std::string_view holder,
                                                                   std::size_t bytes) {
  const std::scoped_lock lock(mutex_);
  const auto known = holders_.find(holder);
  if (!(known == holders_.end() ? is_free_now({}, bytes) : is_free_now(known->second, bytes)))
    return std::nullopt;
  resize(add_claim(holder), bytes);
  return Reservation(*this, last_id_);
}

MemoryBudget::Reservation MemoryBudget::reserve(std::string_view holder, std::size_t bytes,
                                                Granted granted) {
  Reservation reservation = charge(holder, 0);
  reservation.grow(bytes, std::move(granted));
  return reservation;
}

MemoryBudget::Reservation MemoryBudget::charge(std::string_view holder, std::size_t bytes) {
  const std::scoped_lock lock(mutex_);
  resize(add_claim(holder), bytes);
  return {*this, last_id_};
}

MemoryBudget::Reservation MemoryBudget::charge_reply(std::string_view holder, std::size_t bytes) {
  const std::scoped_lock lock(mutex_);
  Claim& claim = add_claim(holder);
  resize(claim, bytes);
  claim.reply_bytes = bytes;
  claim.holder->second.replies += bytes;
  return {*this, last_id_};
}

void MemoryBudget::grow(std::uint64_t id, std::size_t bytes, Granted granted) {
  std::unique_lock lock(mutex_);
  Claim& claim = claims_.at(id);
  const bool skips_queue =
      bytes <= claim.bytes || &claim == oversized_ ||
      (bytes <= small_bytes && is_free_now(claim.holder->second, bytes - claim.bytes));
  if (skips_queue) {
    resize(claim, std::max(bytes, claim.bytes));
    lock.unlock();
    granted();
    return;
  }
  enqueue(id, bytes, std::move(granted));
  grant_waiting(lock);
}

void MemoryBudget::release(std::uint64_t id) {
  Granted unused;  // Destroyed after the lock is released, since it may own a reservation.
  std::unique_lock lock(mutex_);
  Claim& claim = claims_.at(id);
  unused.swap(claim.on_granted);
  if (claim.wanted > claim.bytes) dequeue(id);
  resize(claim, 0);
  claim.holder->second.replies -= claim.reply_bytes;
  if (&claim == oversized_) oversized_ = nullptr;
  if (--claim.holder->second.claims == 0) holders_.erase(claim.holder);
  claims_.erase(id);
  grant_waiting(lock);
}

// Bookkeeping.

MemoryBudget::Claim& MemoryBudget::add_claim(std::string_view holder) {
  const auto entry = holders_.try_emplace(std::string(holder)).first;
  ++entry->second.claims;
  return claims_.emplace(++last_id_, Claim{entry}).first->second;
}

void MemoryBudget::resize(Claim& claim, std::size_t bytes) {
  Holder& holder = claim.holder->second;
  counted_ -= std::min(holder.reserved, quarter());
  holder.reserved = holder.reserved - claim.bytes + bytes;
  counted_ += std::min(holder.reserved, quarter());
  if (claim.bytes <= small_bytes) holder.small -= claim.bytes;
  if (bytes <= small_bytes) holder.small += bytes;
  reserved_.store(reserved() - claim.bytes + bytes, std::memory_order_relaxed);
  claim.bytes = claim.wanted = bytes;
}

void MemoryBudget::enqueue(std::uint64_t id, std::size_t bytes, Granted granted) {
  Claim& claim = claims_.at(id);
  Holder& holder = claim.holder->second;
  claim.wanted = bytes;
  claim.on_granted = std::move(granted);
  ++waiting_;
  if (claim.bytes > 0) {
    growing_.insert(id);
    holder.stalled += claim.bytes;
    return;
  }
  if (holder.queue.empty()) turns_.push_back(&holder);
  holder.queue.insert(id);
}

void MemoryBudget::dequeue(std::uint64_t id) {
  const Claim& claim = claims_.at(id);
  Holder& holder = claim.holder->second;
  --waiting_;
  if (claim.bytes > 0) {
    growing_.erase(id);
    holder.stalled -= claim.bytes;
    return;
  }
  const bool ends_turn = id == *holder.queue.begin();
  holder.queue.erase(id);
  if (!ends_turn) return;
  turns_.remove(&holder);
  if (!holder.queue.empty()) turns_.push_back(&holder);
}

// Who may have what.

std::size_t MemoryBudget::counted_growth(const Holder& holder, std::size_t extra) const {
  return std::min(extra, quarter() - std::min(holder.reserved, quarter()));
}

bool MemoryBudget::is_free_now(const Holder& holder, std::size_t bytes) const {
  const bool is_small = bytes <= small_bytes;
  if (!fits_within(quarter(), holder.reserved, bytes, is_small) ||
      !fits_within(capacity_, counted_, bytes, is_small)) {
    return false;
  }
  if (!is_full_ && holder.queue.empty() && holder.stalled == 0) return true;
  // Small claims overtake the queue only up to the headroom, so they cannot starve it.
  return is_small && holder.small + bytes <= headroom_of(quarter());
}

MemoryBudget::Obstacle MemoryBudget::obstacle_to(const Claim& claim) const {
  const Holder& holder = claim.holder->second;
  const std::size_t extra = claim.wanted - claim.bytes;
  const bool is_small = claim.wanted <= small_bytes;
  const bool is_alone = holder.running() <= headroom_of(quarter());
  if (!is_alone && !fits_within(quarter(), holder.reserved, extra, is_small))
    return Obstacle::holder_full;
  if (claim.wanted > quarter() && oversized_ != nullptr) return Obstacle::oversized_claim;

  const std::size_t growth = counted_growth(holder, extra);
  if (growth == 0 || fits_within(capacity_, counted_, growth, is_small)) return Obstacle::none;
  if (claim.bytes == 0) return Obstacle::budget_full;
  // If all the large claims wait to grow, one of them has to pass the limit.
  std::size_t running = 0;
  for (const auto& [name, each] : holders_) running += each.running();
  return running <= headroom_of(capacity_) ? Obstacle::none : Obstacle::budget_full;
}

// Claims that wait to grow come first, because finishing them frees memory. No claim overtakes an
// earlier one that waits for the same room, so none waits for ever.
std::optional<std::uint64_t> MemoryBudget::next_to_grant() {
  is_full_ = awaits_oversized_ = false;
  const auto can_grant = [this](const Claim& claim) {
    const Obstacle obstacle = obstacle_to(claim);
    is_full_ = obstacle == Obstacle::budget_full;
    awaits_oversized_ = awaits_oversized_ || obstacle == Obstacle::oversized_claim;
    return obstacle == Obstacle::none;
  };
  std::set<const Holder*> blocked;
  for (const std::uint64_t id : growing_) {
    const Claim& claim = claims_.at(id);
    if (!blocked.insert(&claim.holder->second).second) continue;
    if (can_grant(claim)) return id;
    if (is_full_) return std::nullopt;
  }
  for (const Holder* holder : turns_) {
    if (blocked.contains(holder)) continue;
    const std::uint64_t id = *holder->queue.begin();
    if (can_grant(claims_.at(id))) return id;
    if (is_full_) return std::nullopt;
  }
  return std::nullopt;
}

void MemoryBudget::grant_waiting(std::unique_lock<std::mutex>& lock) {
  std::vector<Granted> callbacks;
  while (const std::optional<std::uint64_t> id = next_to_grant()) {
    dequeue(*id);
    Claim& claim = claims_.at(*id);
    resize(claim, claim.wanted);
    if (claim.bytes > quarter()) oversized_ = &claim;
    callbacks.push_back(std::exchange(claim.on_granted, nullptr));
  }
  lock.unlock();
  for (const Granted& callback : callbacks) callback();
}

// Reports.

bool MemoryBudget::has_too_many_replies(std::string_view holder) const {
  const std::scoped_lock lock(mutex_);
  const auto known = holders_.find(holder);
  return known != holders_.end() && known->second.replies > quarter();
}

std::size_t MemoryBudget::queued_by(std::string_view holder) const {
  const std::scoped_lock lock(mutex_);
  const auto known = holders_.find(holder);
  return known == holders_.end() ? 0 : known->second.queue.size();
}

MemoryBudget::Demand MemoryBudget::demand_on(std::string_view holder) const {
  const std::scoped_lock lock(mutex_);
  const auto known = holders_.find(holder);
  if (known == holders_.end() || known->second.running() == 0) return Demand::none;
  const Holder& held = known->second;
  const bool has_oversized = oversized_ != nullptr && oversized_->holder == known;
  const std::size_t ordinary = held.running() - (has_oversized ? oversized_->bytes : 0);
  if ((held.claims > 1 && ordinary > quarter()) || (is_full_ && ordinary > headroom_of(quarter())))
    return Demand::urgent;
  if (is_full_ || (has_oversized && awaits_oversized_)) return Demand::waiting;
  return !held.queue.empty() || held.stalled > 0 ? Demand::own : Demand::none;
}

MemoryBudget::Usage MemoryBudget::usage() const {
  const std::scoped_lock lock(mutex_);
  return {capacity_, reserved(), waiting_};
}

}  // namespace owl
