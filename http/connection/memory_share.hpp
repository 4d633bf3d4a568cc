#pragma once

#include <chrono>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "base/request_context.hpp"
#include "http/connection/caller.hpp"
#include "http/transport/transfer.hpp"

namespace owl::http {

// What one exchange holds of the memory budget: first for its body, and then for its reply.
// An exchange that is small and quick holds nothing, and takes no lock.
//
// Each `then` runs later on the home loop, unless the connection has closed by then.
class MemoryShare {
 public:
  // A client that holds memory which others need must move this much in each period.
  static constexpr std::size_t least_bytes_per_period = 256 << 10;
  static constexpr std::chrono::seconds pace_period{10};
  static constexpr std::size_t most_queued = 1000;

  MemoryShare(ConnectionActor& actor, Caller& caller) : actor_(actor), caller_(caller) {}

  // Whether the caller has as many requests waiting for memory as it may. Each holds the start of
  // its body, which no share covers.
  bool is_queue_full() { return !held_ && budget().queued_by(payer()) >= most_queued; }
  // Waits until the share is `bytes` in all.
  void reserve(std::size_t bytes, std::function<void()> then);
  // Waits for the memory to parse a body. A worker measures it, and has it meanwhile.
  void reserve_for_parsing(std::string& body, bool is_gzipped, std::function<void()> then);
  // Replaces the share, if the memory is free now. Otherwise it leaves the share empty.
  bool try_replace(std::size_t bytes);
  // Replaces the share by that of a reply which has been made already. A small one needs none.
  void hold_reply(std::size_t bytes);
  void release() {
    if (held_) drop();
  }
  std::size_t bytes() const { return bytes_; }

  // The caller's context, through a reference that also keeps the share. A job for a client that
  // has left holds its body until a worker drops the job, and so must hold the share until then.
  RequestContextRef context_for_job();
  // Runs `work` on a worker, at the caller's expense.
  void offload(std::function<void()> work, std::function<void()> then);

  // Call it now and then, with the transfer that waits for the client, if there is one. It closes
  // the connection if the client is so slow that it keeps memory from others. Without a share, what
  // the transfer buffers is charged to the caller.
  void check_pace(const std::optional<Transfer>& transfer, Clock::Instant now);
  void stop_pacing() { pace_.reset(); }

 private:
  struct Held {
    std::string holder;
    MemoryBudget::Reservation reservation;
  };

  struct Pace {
    Clock::Instant deadline;
    std::size_t moved = 0;  // At the start of the period.
    Clock::Instant last_moved_at;
    std::size_t last_moved = 0;
    std::size_t buffered = 0;
    MemoryBudget::Reservation for_buffered;
  };

  MemoryBudget& budget() const { return actor_.services().budget; }
  const std::string& payer() { return caller_.context()->user(); }
  void hold(MemoryBudget::Reservation reservation, std::size_t bytes);
  void drop();
  bool keeps_pace(const Transfer& transfer, Clock::Instant now);

  ConnectionActor& actor_;
  Caller& caller_;
  std::shared_ptr<Held> held_;
  std::size_t bytes_ = 0;  // Granted so far.
  std::unique_ptr<Pace> pace_;
};

}  // namespace owl::http
