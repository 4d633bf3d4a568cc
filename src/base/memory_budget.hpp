#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <list>
#include <map>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <string_view>

namespace owl {

// One limit on the memory of all requests in flight: bodies, parse trees, sort buffers and replies.
//
// Memory is reserved in the name of a holder, which is a user or an address. A holder gets at most
// a quarter, and holders that wait take turns. An eighth of the budget, and of each quarter, is
// headroom for small reservations.
//
// Three things can take a holder past its quarter. The excess never counts against other holders.
// - `charge` counts memory that exists already.
// - A reservation larger than a quarter is granted, but only one such at a time.
// - When all of a holder's memory belongs to reservations that wait to grow, the oldest one grows.
//   Otherwise they would deadlock.
// Thread safety: any thread may call any method. It must outlive its reservations.
class MemoryBudget {
 public:
  // Up to this size, a reservation may use the headroom.
  static constexpr std::size_t small_bytes = 256 << 10;

  // Runs once the memory is reserved: at once, or on the thread that frees the room. It can still
  // run just after the reservation has been given up.
  using Granted = std::function<void()>;

  // Reserved memory, or a place in the queue for it. The destructor gives up either.
  class Reservation {
   public:
    Reservation() = default;
    Reservation(Reservation&& other) noexcept;
    Reservation& operator=(Reservation&& other) noexcept;
    ~Reservation();

    // Queues until the reservation is at least `bytes` in all, and keeps what it has meanwhile.
    // It must have been granted, and must not be waiting to grow.
    void grow(std::size_t bytes, Granted granted);

   private:
    friend class MemoryBudget;
    Reservation(MemoryBudget& budget, std::uint64_t id) : budget_(&budget), id_(id) {}

    MemoryBudget* budget_ = nullptr;
    std::uint64_t id_ = 0;
  };

  struct Usage {
    std::size_t capacity = 0;
    std::size_t reserved = 0;
    std::size_t waiting = 0;  // Reservations in the queue.
  };

  // How badly the memory that a holder has is needed.
  enum class Demand : std::uint8_t {
    none,
    own,      // Only the holder's own reservations wait for it.
    waiting,  // Another holder's reservation waits for it.
    urgent,   // The holder is past its quarter, or holds much of what other holders wait for.
  };

  explicit MemoryBudget(std::size_t capacity) : capacity_(capacity) {}

  // Nullopt if the memory is not free now, or if taking it would overtake the queue.
  std::optional<Reservation> try_reserve(std::string_view holder, std::size_t bytes);
  // Queues for the memory. The caller must not hold another reservation meanwhile: use `grow`.
  [[nodiscard]] Reservation reserve(std::string_view holder, std::size_t bytes, Granted granted);
  // Counts memory that is already in use, even past the limit. Later reservations wait for it.
  [[nodiscard]] Reservation charge(std::string_view holder, std::size_t bytes);
  // The same for a reply that its client has yet to read.
  [[nodiscard]] Reservation charge_reply(std::string_view holder, std::size_t bytes);

  // Whether the holder's charged replies alone pass its quarter. Each is soon read or dropped, so
  // waiting for them cannot deadlock.
  bool has_too_many_replies(std::string_view holder) const;
  // How many of the holder's reservations wait and hold nothing.
  std::size_t queued_by(std::string_view holder) const;
  Demand demand_on(std::string_view holder) const;
  Usage usage() const;
  // Takes no lock, so it is safe to call when an allocation has failed.
  std::size_t reserved() const { return reserved_.load(std::memory_order_relaxed); }

 private:
  struct Holder {
    // The bytes that will be freed without any help from the budget.
    std::size_t running() const { return reserved - stalled; }

    std::size_t claims = 0;
    std::size_t reserved = 0;
    std::size_t small = 0;          // Held by small claims.
    std::size_t replies = 0;        // Held through `charge_reply`.
    std::size_t stalled = 0;        // Held by claims that wait to grow.
    std::set<std::uint64_t> queue;  // The claims that wait and hold nothing, oldest first.
  };
  using Holders = std::map<std::string, Holder, std::less<>>;

  struct Claim {
    Holders::iterator holder;
    std::size_t bytes = 0;
    std::size_t wanted = 0;  // More than `bytes` while the claim waits.
    std::size_t reply_bytes = 0;
    Granted on_granted;
  };

  // Why a waiting claim cannot be granted.
  enum class Obstacle : std::uint8_t { none, holder_full, oversized_claim, budget_full };

  std::size_t quarter() const { return capacity_ / 4; }
  std::size_t counted_growth(const Holder& holder, std::size_t extra) const;
  bool is_free_now(const Holder& holder, std::size_t bytes) const;
  Obstacle obstacle_to(const Claim& claim) const;

  Claim& add_claim(std::string_view holder);
  void resize(Claim& claim, std::size_t bytes);
  void enqueue(std::uint64_t id, std::size_t bytes, Granted granted);
  void dequeue(std::uint64_t id);
  void grow(std::uint64_t id, std::size_t bytes, Granted granted);
  void release(std::uint64_t id);

  std::optional<std::uint64_t> next_to_grant();
  void grant_waiting(std::unique_lock<std::mutex>& lock);

  const std::size_t capacity_;
  std::atomic<std::size_t> reserved_ = 0;  // Written under the lock.

  mutable std::mutex mutex_;
  Holders holders_;
  std::map<std::uint64_t, Claim> claims_;  // A newer claim has a higher id.
  std::uint64_t last_id_ = 0;
  std::size_t counted_ = 0;  // The sum over all holders, each taken as a quarter at most.
  std::size_t waiting_ = 0;
  std::set<std::uint64_t> growing_;  // The claims that wait to grow, oldest first.
  std::list<Holder*> turns_;         // The holders with a queue, in the order of their turns.
  const Claim* oversized_ = nullptr;
  // What the last look at the queue found.
  bool is_full_ = false;
  bool awaits_oversized_ = false;
};

}  // namespace owl
