// How a write gets its turn at the sequencer: validation, retries, reservations and waiting.

#include <algorithm>

#include "base/blocking_wait.hpp"
#include "base/request_context.hpp"
#include "storage/store/sequencer.hpp"

namespace owl::store {
namespace {

constexpr int optimistic_attempts = 3;
constexpr std::chrono::milliseconds cancellation_poll_period{50};

}  // namespace

// Owns a write's reservation, and gives it up however the write ends.
class Sequencer::Writer {
 public:
  explicit Writer(Sequencer& sequencer) : sequencer_(sequencer) {}
  ~Writer() { release(); }
  Writer(const Writer&) = delete;
  Writer& operator=(const Writer&) = delete;

  void release() {
    if (!reservation.is_queued) return;
    const Lock lock(sequencer_.mutex_);
    sequencer_.reservations_.remove(reservation);
    sequencer_.wake_waiters();
  }

  Reservation reservation;

 private:
  Sequencer& sequencer_;
};

std::optional<Receipt> Sequencer::try_write(const Prepare& prepare) {
  const Reservation none;
  for (int attempt = 0; attempt < optimistic_attempts; ++attempt) {
    Proposal proposal(tree_, recent_.generation(), limits_, RequestContext::current().user(),
                      prepare);
    if (proposal.needs_worker) break;
    Outcome outcome = offer(proposal, none);
    if (auto* receipt = std::get_if<Receipt>(&outcome)) return std::move(*receipt);
    if (std::get<Setback>(outcome) == Setback::blocked) break;
  }
  return std::nullopt;
}

Receipt Sequencer::write(const Prepare& prepare) {
  const RequestContext& request = RequestContext::current();
  // The backlog drains on an event loop, so a loop must never wait for that.
  const std::string_view user = may_block() ? request.user() : std::string_view();
  Writer writer(*this);
  for (int attempt = 1;; ++attempt) {
    Proposal proposal(tree_, recent_.generation(), limits_, user, prepare);
    Outcome outcome = proposal.is_large ? sequence_large(proposal, writer.reservation)
                                        : sequence_small(proposal, writer.reservation);
    if (auto* receipt = std::get_if<Receipt>(&outcome)) {
      // Now, since a large draft takes long to destroy.
      writer.release();
      return std::move(*receipt);
    }
    if (request.is_cancelled()) return {cancelled()};
    // A large draft is reserved already.
    if (!proposal.is_large && (attempt >= optimistic_attempts || writer.reservation.is_queued))
      reserve(writer.reservation, proposal.draft);
  }
}

// The path of nearly every write. Its one change is located before the lock is taken.
Sequencer::Outcome Sequencer::offer(Proposal& proposal, const Reservation& reservation) {
  const index::ReadGuard guard;
  const std::span<const Change> changes = proposal.changes();
  Tree::Hint hint = changes.size() == 1 ? tree_.locate(changes.front().path) : Tree::Hint();

  Lock lock(mutex_);
  if (!is_ready_for(proposal) || reservations_.forbid(reservation, proposal))
    return Setback::blocked;
  if (recent_.may_affect(proposal.draft, proposal.generation) && !proposal.draft.is_current())
    return Setback::stale;
  if (!proposal.draft.claims_stand()) return claims_lost();
  if (recent_.has_wide_change_since(proposal.generation)) hint = {};
  reservations_.disturb_younger_than(reservation);
  return sequence(lock, proposal, hint);
}

// Gives Setback::blocked only if the request is cancelled.
Sequencer::Outcome Sequencer::sequence_small(Proposal& proposal, Reservation& reservation) {
  const auto is_free = [&] { return !reservations_.forbid(reservation, proposal); };
  for (;;) {
    Outcome outcome = offer(proposal, reservation);
    const auto* setback = std::get_if<Setback>(&outcome);
    if (setback == nullptr || *setback == Setback::stale) return outcome;

    Lock lock(mutex_);
    if (!is_free() && !give_way(lock, reservation, is_free)) return Setback::blocked;
    if (!wait(lock, [&] { return is_ready_for(proposal); })) return Setback::blocked;
  }
}

// A large draft is checked without the lock, while other writes go on. Its reservation keeps the
// result true, unless an older writer or an abort disturbs it; the checks are then made again.
// Gives Setback::blocked only if the request is cancelled.
Sequencer::Outcome Sequencer::sequence_large(Proposal& proposal, Reservation& reservation) {
  const auto is_untouched = [&] { return recent_.generation() == proposal.generation; };
  const auto forbids = [&](const auto& reads) { return reads->conflicts_with(proposal); };
  for (bool is_reserved = false;;) {
    if (!is_reserved && !is_untouched()) {
      reserve(reservation, proposal.draft);
      is_reserved = true;
    }
    Reservations::ReadSets older;  // Outlives the lock, since it may hold a last reference.
    Lock lock(mutex_);
    wait_until_open(lock);
    reservations_.enqueue(reservation);
    reservation.is_undisturbed = true;
    older = reservations_.older_than(reservation);
    lock.unlock();

    const auto obstacle = std::ranges::find_if(older, forbids);
    if (obstacle == older.end() && is_reserved && !proposal.draft.is_current())
      return Setback::stale;
    if (obstacle == older.end() && !proposal.draft.claims_stand()) return claims_lost();

    lock.lock();
    if (obstacle != older.end()) {
      const auto is_free = [&] { return !reservations_.is_in_force(**obstacle); };
      if (!give_way(lock, reservation, is_free)) return Setback::blocked;
      continue;
    }
    if (!wait(lock, [&] { return is_ready_for(proposal); })) return Setback::blocked;
    if (reservation.is_undisturbed && (is_reserved || is_untouched())) {
      reservations_.disturb_younger_than(reservation);
      return sequence(lock, proposal, {});
    }
  }
}

// While a store adopts another's commits, no claim may ever stand, so a retry would be in vain.
Sequencer::Outcome Sequencer::claims_lost() const {
  if (gate_->takes_writes()) return Setback::stale;
  return Receipt{gate_->refusal()};
}

void Sequencer::reserve(Reservation& reservation, const Draft& draft) {
  auto reads = std::make_shared<const ReadSet>(draft, reservation.reads.get());
  const Lock lock(mutex_);
  reservations_.enqueue(reservation);
  reservation.reads.swap(reads);
  reservations_.disturb_younger_than(reservation);
}

Status Sequencer::await(Revision revision) {
  if (window_.visible() >= revision) return {};
  if (!may_block()) return would_block();
  Lock lock(mutex_);
  const auto is_settled = [&] {
    return window_.visible() >= revision || (is_open() && backlog_.commits().empty());
  };
  return wait(lock, is_settled) ? Status() : cancelled();
}

bool Sequencer::is_ready_for(const Proposal& proposal) const {
  return is_open() && !(proposal.commit && backlog_.must_wait(*proposal.commit));
}

// Waits for an older writer, and holds nobody up meanwhile. False if the request is cancelled.
bool Sequencer::give_way(Lock& lock, Reservation& reservation,
                         const std::function<bool()>& is_free) {
  reservations_.enqueue(reservation);
  reservation.is_suspended = true;
  wake_waiters();
  const bool has_turn = wait(lock, is_free);
  reservation.is_suspended = false;
  reservations_.disturb_younger_than(reservation);
  return has_turn;
}

// False if the request is cancelled first.
bool Sequencer::wait(Lock& lock, const std::function<bool()>& is_over) {
  if (is_over()) return true;
  const BlockingWait sleeping;
  while (!is_over()) {
    if (RequestContext::current().is_cancelled()) return false;
    if (!is_tree_taken_ && !aborted_.empty()) {
      roll_back(lock);
      continue;
    }
    ++waiters_;
    progress_.wait_for(lock, cancellation_poll_period);
    --waiters_;
  }
  return true;
}

}  // namespace owl::store
