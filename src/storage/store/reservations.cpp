#include "storage/store/reservations.hpp"

#include <algorithm>
#include <utility>

namespace owl::store {
namespace {

bool holds_others_up(const Reservation& reservation) {
  return reservation.reads && !reservation.is_suspended;
}

}  // namespace

void Reservations::enqueue(Reservation& reservation) {
  if (!std::exchange(reservation.is_queued, true)) queue_.push_back(&reservation);
}

void Reservations::remove(Reservation& reservation) {
  std::erase(queue_, &reservation);
  reservation.is_queued = false;
}

bool Reservations::forbid(const Reservation& writer, const Proposal& proposal) const {
  return std::any_of(queue_.begin(), std::ranges::find(queue_, &writer),
                     [&](const Reservation* older) {
                       return holds_others_up(*older) && older->reads->conflicts_with(proposal);
                     });
}

Reservations::ReadSets Reservations::older_than(const Reservation& writer) const {
  ReadSets found;
  for (const Reservation* older : queue_) {
    if (older == &writer) break;
    if (holds_others_up(*older)) found.push_back(older->reads);
  }
  return found;
}

bool Reservations::is_in_force(const ReadSet& reads) const {
  return std::ranges::any_of(queue_, [&](const Reservation* each) {
    return holds_others_up(*each) && each->reads.get() == &reads;
  });
}

void Reservations::disturb_younger_than(const Reservation& writer) {
  bool is_younger = false;
  for (Reservation* each : queue_) {
    if (is_younger) each->is_undisturbed = false;
    is_younger |= each == &writer;
  }
}

void Reservations::disturb_all() {
  for (Reservation* each : queue_) each->is_undisturbed = false;
}

}  // namespace owl::store
