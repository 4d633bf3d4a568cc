#include "index/epoch.hpp"

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <list>
#include <mutex>

namespace owl::index {
namespace {

using Epoch = std::uint64_t;

constexpr Epoch not_reading = 0;
constexpr std::size_t retirements_per_collection = 128;

struct Retired {
  void* object;
  void (*destroy)(void*);
  Epoch epoch;
};

// The epoch in which a thread began to read. Each has a cache line to itself.
struct alignas(64) Announcement {
  std::atomic<Epoch> epoch = not_reading;
};

struct Domain {
  alignas(64) std::atomic<Epoch> epoch = 1;
  alignas(64) std::mutex mutex;
  std::list<Announcement> announcements;
  std::deque<Retired> orphans;  // Left behind by threads that have exited.
};

// Never destroyed, since threads may exit after static destructors have run.
Domain& domain() {
  static auto* const instance = new Domain;
  return *instance;
}

// The epoch moves on only when every reader has announced the current one.
void try_advance(Domain& shared) {
  const Epoch current = shared.epoch.load();
  for (const Announcement& announcement : shared.announcements) {
    const Epoch seen = announcement.epoch.load();
    if (seen != not_reading && seen != current) return;
  }
  shared.epoch.store(current + 1);
}

class Participant {
 public:
  Participant() {
    const std::scoped_lock lock(shared_.mutex);
    announcement_ = shared_.announcements.emplace(shared_.announcements.end());
  }

  ~Participant() {
    collect_all();
    const std::scoped_lock lock(shared_.mutex);
    shared_.announcements.erase(announcement_);
    shared_.orphans.insert(shared_.orphans.end(), retired_.begin(), retired_.end());
  }

  Participant(const Participant&) = delete;
  Participant& operator=(const Participant&) = delete;

  void enter() {
    // Sequentially consistent, so that no read of a link moves ahead of the announcement.
    if (depth_++ == 0) announcement_->epoch.store(shared_.epoch.load());
  }

  void leave() {
    // Release: this thread's reads come before any free that sees it gone.
    if (--depth_ == 0) announcement_->epoch.store(not_reading, std::memory_order_release);
  }

  void retire(void* object, void (*destroy)(void*)) {
    retired_.push_back({object, destroy, shared_.epoch.load()});
    if (++since_collection_ < retirements_per_collection) return;
    // Twice what was added, so that a backlog shrinks.
    WorkSlice slice(2 * retirements_per_collection);
    collect(slice);
  }

  bool has_retired() const { return !retired_.empty(); }

  bool collect(WorkSlice& slice) {
    since_collection_ = 0;
    {
      const std::scoped_lock lock(shared_.mutex);
      adopt_orphans();
      if (retired_.empty()) return false;
      try_advance(shared_);
      try_advance(shared_);
    }
    // A reader that could hold an object announced its epoch or an earlier one, and so has
    // finished by the time the epoch is two further on.
    const Epoch current = shared_.epoch.load();
    while (!retired_.empty() && retired_.front().epoch + 2 <= current) {
      if (!slice.take_step()) return true;
      const Retired next = retired_.front();
      retired_.pop_front();
      next.destroy(next.object);
    }
    const std::scoped_lock lock(shared_.mutex);
    return retired_.empty() && !shared_.orphans.empty();
  }

  void collect_all() {
    for (WorkSlice slice; collect(slice);) slice = WorkSlice();
  }

 private:
  // Takes no more than one slice can free.
  void adopt_orphans() {
    for (; !shared_.orphans.empty() && retired_.size() < WorkSlice::most_steps;
         shared_.orphans.pop_front()) {
      retired_.push_back(shared_.orphans.front());
    }
  }

  Domain& shared_ = domain();
  std::list<Announcement>::iterator announcement_;
  std::deque<Retired> retired_;
  std::size_t depth_ = 0;
  std::size_t since_collection_ = 0;
};

Participant& this_thread() {
  thread_local Participant participant;
  return participant;
}

}  // namespace

ReadGuard::ReadGuard() {
  this_thread().enter();
}

ReadGuard::~ReadGuard() {
  this_thread().leave();
}

void retire(void* object, void (*destroy)(void*)) {
  this_thread().retire(object, destroy);
}

bool collect(WorkSlice& slice) {
  return this_thread().collect(slice);
}

bool collect() {
  WorkSlice slice;
  return collect(slice);
}

void collect_all() {
  this_thread().collect_all();
}

bool has_retired() {
  return this_thread().has_retired();
}

}  // namespace owl::index
