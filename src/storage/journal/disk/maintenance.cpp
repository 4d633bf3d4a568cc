#include "storage/journal/disk/maintenance.hpp"

#include <algorithm>
#include <condition_variable>
#include <mutex>
#include <utility>

#include "base/log/log.hpp"
#include "base/memory.hpp"

namespace owl::journal {
namespace {

using std::chrono::milliseconds;

constexpr milliseconds usual_pause{50};
constexpr milliseconds pause_while_scrubbing{3};
constexpr milliseconds pause_after_failure{300};
constexpr milliseconds watermark_period{1000};
constexpr milliseconds idle_time{2000};
constexpr milliseconds longest_pruning_period{60'000};

}  // namespace

Maintenance::Maintenance(const Directory& directory, DurableLog& log, WriteBehind& write_behind,
                         Scrubber* scrubber, const Clock& clock,
                         std::optional<milliseconds> keep_history)
    : directory_(directory),
      log_(log),
      write_behind_(write_behind),
      scrubber_(scrubber),
      clock_(clock),
      keep_history_(keep_history),
      next_pruning_(clock.instant()),
      next_watermark_sync_(clock.instant()),
      thread_([this](const std::stop_token& stop) { run(stop); }) {}

void Maintenance::run(const std::stop_token& stop) {
  const std::stop_callback on_stop(stop, [this] { write_behind_.cancel(); });
  std::mutex mutex;
  std::condition_variable_any stopping;
  std::unique_lock lock(mutex);

  for (bool failing = false; !stop.stop_requested();) {
    log_.repair_if_failed();
    milliseconds pause = pause_after_failure;
    if (log_.health()) {
      const Result<bool> more = step();
      if (!more && !failing)
        log::warn("storage_upkeep_failed", {{"cause", directory_.cause_for_log(more.error())}});
      if (more && failing) log::info("storage_upkeep_resumed");
      failing = more.has_error();
      release_memory_once_idle();
      if (more) pause = *more ? milliseconds(0) : usual_pause;
      if (pause.count() > 0 && scrubber_ != nullptr && scrubber_->step() && more)
        pause = pause_while_scrubbing;
    }
    stopping.wait_for(lock, stop, pause, [] { return false; });
  }
  // If this fails, an older watermark stands, which is still true.
  std::ignore = log_.sync_watermark();
}

// While batches follow each other, the next one uses the memory of the last.
void Maintenance::release_memory_once_idle() {
  if (std::exchange(last_reached_, write_behind_.reached()) != write_behind_.reached()) {
    next_release_ = clock_.instant() + idle_time;
  } else if (next_release_ && clock_.instant() >= *next_release_) {
    release_free_memory();
    next_release_.reset();
  }
}

Result<bool> Maintenance::step() {
  if (const Status synced = sync_watermark_if_due(); !synced) return synced.error();
  Result<bool> more_to_prune = prune_if_due();
  if (!more_to_prune || *more_to_prune) return more_to_prune;
  Result<bool> more = write_behind_.write_if_due();
  if (!more) return more;
  // These take turns with the commits, so that steady writes do not keep them waiting.
  Result<bool> more_rows = write_behind_.migrate();
  if (more_rows && !*more_rows) more_rows = write_behind_.backfill();
  if (!more_rows) return more_rows;
  return *more || *more_rows;
}

Result<bool> Maintenance::prune_if_due() {
  const Clock::Instant now = clock_.instant();
  if (!keep_history_ || now < next_pruning_) return false;
  const Result<store::Revision> older_half =
      log_.last_before(clock_.now() - keep_history_->count() / 2);
  if (!older_half) return older_half.error();
  log_.expect_pruning_through(*older_half);
  Result<bool> more = write_behind_.prune_before(clock_.now() - keep_history_->count());
  // Each pruning rewrites a file or two, however little it frees.
  if (more && !*more) next_pruning_ = now + std::min(*keep_history_ / 4, longest_pruning_period);
  return more;
}

Status Maintenance::sync_watermark_if_due() {
  const store::Revision end = log_.history().through;
  if (end == synced_watermark_ || clock_.instant() < next_watermark_sync_) return {};
  Status synced = log_.sync_watermark();
  if (!synced) return synced;
  synced_watermark_ = end;
  next_watermark_sync_ = clock_.instant() + watermark_period;
  return {};
}

}  // namespace owl::journal
