#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <variant>

#include "base/clock.hpp"
#include "storage/store/backlog.hpp"
#include "storage/store/metered_mutex.hpp"
#include "storage/store/proposal.hpp"
#include "storage/store/reclaimer.hpp"
#include "storage/store/reservations.hpp"

namespace owl::store {

// Puts commits in one order, by optimistic concurrency control. Writers prepare in parallel. The
// sequencer then validates each draft, numbers its commit and links it into the tree, one at a
// time.
//
// Event loops take its lock, so nothing long happens under that. Long changes to the tree *close*
// the sequencer instead: writers then give up or wait, while the publisher goes on.
// Thread safety and the meaning of the public methods: as in Store.
class Sequencer {
 public:
  Sequencer(Tree& tree, ReadWindow& window, Reclaimer& reclaimer, const Clock& clock,
            const Limits& limits);

  // Each of these comes before any write.
  void attach(const WriteGate& gate) { gate_ = &gate; }
  void resume_from(Revision revision, Timestamp time);
  void start_from_if_new(Revision revision);

  std::optional<Receipt> try_write(const Prepare& prepare);
  Receipt write(const Prepare& prepare);
  Receipt adopt(const Batch& commits);
  Receipt last_pending();
  Status await(Revision revision);

  Batch pending() const;
  Batch next_batch() const;
  bool publish(Revision through, std::size_t most);
  void abort_pending(const Error& cause, Revision failed_through);
  Timestamp settled_time();

  bool is_rolling_back() const { return is_rolling_back_.load(); }
  // Unlinks a slice of the aborted commits. Returns whether more could be unlinked at once.
  bool roll_back();

  std::size_t waiting_writers() const;
  std::chrono::nanoseconds time_locked() const { return mutex_.time_held(); }

 private:
  using Lock = std::unique_lock<MeteredMutex>;
  class Writer;

  // Why a proposal got no receipt: it must be prepared again, or offered again later.
  enum class Setback : std::uint8_t { stale, blocked };
  using Outcome = std::variant<Receipt, Setback>;

  // In writing.cpp: validation, and waiting for one's turn.
  Outcome offer(Proposal& proposal, const Reservation& reservation);
  Outcome sequence_small(Proposal& proposal, Reservation& reservation);
  Outcome sequence_large(Proposal& proposal, Reservation& reservation);
  Outcome claims_lost() const;
  void reserve(Reservation& reservation, const Draft& draft);
  bool is_ready_for(const Proposal& proposal) const;
  bool give_way(Lock& lock, Reservation& reservation, const std::function<bool()>& is_free);
  bool wait(Lock& lock, const std::function<bool()>& is_over);

  // In sequencer.cpp: the order itself.
  bool is_open() const { return !is_tree_taken_ && aborted_.empty(); }
  Receipt sequence(Lock& lock, Proposal& proposal, const Tree::Hint& hint);
  Status check_room_for(const Proposal& proposal) const;
  Receipt without_commit(Status status);
  void link(Proposal& proposal, const Tree::Hint& hint);
  std::shared_ptr<Sequenced> link_copy_of(const Commit& original);
  void with_tree_taken(Lock& lock, const std::function<void()>& change_tree);
  bool roll_back(Lock& lock);
  void wait_until_open(Lock& lock);
  void wake_waiters();
  Timestamp next_time();

  Tree& tree_;
  ReadWindow& window_;
  Reclaimer& reclaimer_;
  const Clock& clock_;
  const Limits& limits_;
  const WriteGate sole_writer_;
  const WriteGate* gate_ = &sole_writer_;
  std::atomic<bool> is_rolling_back_ = false;

  mutable MeteredMutex mutex_;  // Guards linking while the sequencer is open, and all below.
  Revision last_revision_;
  Timestamp last_time_ = 0;
  bool is_tree_taken_ = false;  // One thread is linking or unlinking without the lock.
  std::size_t waiters_ = 0;
  Backlog backlog_{limits_};
  Backlog::Commits aborted_;  // Still linked, oldest first.
  Reservations reservations_;
  RecentChanges recent_;
  std::condition_variable_any progress_;
};

}  // namespace owl::store
