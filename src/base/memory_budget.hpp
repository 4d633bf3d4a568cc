#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <list>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>

namespace owl {

// One limit on the memory of all requests in flight: bodies, parse trees, sort buffers and replies.
//
// Memory is reserved in the name of a holder, which is a user or an address. No holder gets more
// than a quarter. The last eighth is kept for small reservations, so large ones cannot starve them.
// A single reservation that is larger than a quarter is granted when its holder has no other.
// Thread safety: any thread may call any method. It must outlive its reservations.
class MemoryBudget {
 public:
  // Up to this size, a reservation may use the part of the budget that is kept back.
  static constexpr std::size_t small_bytes = 256 << 10;

  // Reserved memory, or a place in the queue for it. The destructor gives up either.
  class Reservation {
   public:
    Reservation() = default;
    Reservation(Reservation&& other) noexcept;
    Reservation& operator=(Reservation&& other) noexcept;
    ~Reservation();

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

  explicit MemoryBudget(std::size_t capacity) : capacity_(capacity) {}

  // Nullopt if the memory is not free now.
  std::optional<Reservation> try_reserve(std::string_view holder, std::size_t bytes);
  // Queues for the memory. `granted` runs once it is reserved: at once, or on the thread that frees
  // the room. It can still run just after the reservation has been given up.
  [[nodiscard]] Reservation reserve(std::string_view holder, std::size_t bytes,
                                    std::function<void()> granted);
  // Counts memory that is already in use, even past the limit. Later reservations wait for it.
  [[nodiscard]] Reservation charge(std::string_view holder, std::size_t bytes);

  Usage usage() const;

 private:
  struct Claim {
    std::string holder;
    std::size_t bytes = 0;
    bool is_granted = false;
    std::function<void()> on_granted;
  };

  bool has_room_for(std::string_view holder, std::size_t bytes) const;
  bool holder_has_room(std::string_view holder, std::size_t bytes) const;
  bool budget_has_room(std::size_t bytes) const;
  Reservation add_claim(std::string_view holder, std::size_t bytes);
  void grant(Claim& claim);
  void release(std::uint64_t id);
  void grant_waiting(std::unique_lock<std::mutex>& lock);

  const std::size_t capacity_;
  mutable std::mutex mutex_;
  std::size_t reserved_ = 0;
  std::uint64_t last_id_ = 0;
  std::map<std::uint64_t, Claim> claims_;
  std::list<std::uint64_t> queue_;  // Oldest first.
  std::map<std::string, std::size_t, std::less<>> held_;
};

}  // namespace owl
