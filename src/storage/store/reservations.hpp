#pragma once

#include <memory>
#include <vector>

#include "storage/store/read_set.hpp"

namespace owl::store {

// One writer's hold on what it has read, and on the keys that it means to claim.
struct Reservation {
  std::shared_ptr<const ReadSet> reads;  // Null until it has reserved something.
  bool is_queued = false;
  // While its writer waits for an older one, it keeps its place but holds nobody up.
  bool is_suspended = false;
  // Cleared by whatever can outdate a check that its writer makes without the sequencer's lock.
  bool is_undisturbed = false;
};

// Keeps optimistic writers from starving. A writer that keeps losing reserves what it has read,
// and no younger writer may change that until it has finished. A writer that is not in the queue
// counts as the youngest.
//
// A writer only ever waits for an older one, so none deadlock, and each is the oldest in the end.
// Thread safety: none. The sequencer's lock guards it and every queued Reservation.
class Reservations {
 public:
  using ReadSets = std::vector<std::shared_ptr<const ReadSet>>;

  // Makes it the youngest, unless it is queued already.
  void enqueue(Reservation& reservation);
  void remove(Reservation& reservation);

  // Whether an older writer has reserved something that the proposal touches.
  bool forbid(const Reservation& writer, const Proposal& proposal) const;
  // What older writers have reserved, for making that check without the lock.
  ReadSets older_than(const Reservation& writer) const;
  // Whether this read set still holds younger writers up.
  bool is_in_force(const ReadSet& reads) const;

  // The writer has committed or reserved, regardless of the younger ones.
  void disturb_younger_than(const Reservation& writer);
  void disturb_all();

 private:
  std::vector<Reservation*> queue_;  // Oldest first. It has at most one for each thread.
};

}  // namespace owl::store
