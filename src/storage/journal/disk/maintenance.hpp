#pragma once

#include <chrono>
#include <optional>
#include <stop_token>
#include <thread>

#include "base/clock.hpp"
#include "storage/journal/disk/durable_log.hpp"
#include "storage/journal/disk/scrubber.hpp"
#include "storage/journal/disk/write_behind.hpp"

namespace owl::journal {

// The journal's background thread: it decides when to repair, write behind, prune and scrub.
// Each step is short, so that neither a repair nor the destructor waits for long.
class Maintenance {
 public:
  Maintenance(const Directory& directory, DurableLog& log, WriteBehind& write_behind,
              Scrubber* scrubber, const Clock& clock,
              std::optional<std::chrono::milliseconds> keep_history);

 private:
  void run(const std::stop_token& stop);
  // These return whether there is more to do at once.
  Result<bool> step();
  Result<bool> prune_if_due();
  Status sync_watermark_if_due();
  void release_memory_once_idle();

  const Directory& directory_;
  DurableLog& log_;
  WriteBehind& write_behind_;
  Scrubber* scrubber_;  // May be null.
  const Clock& clock_;
  const std::optional<std::chrono::milliseconds> keep_history_;

  Clock::Instant next_pruning_;
  Clock::Instant next_watermark_sync_;
  store::Revision synced_watermark_ = 0;
  std::optional<Clock::Instant> next_release_;
  store::Revision last_reached_ = 0;
  std::jthread thread_;
};

}  // namespace owl::journal
