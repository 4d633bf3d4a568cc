#include "engine/shares/storage_counter.hpp"

#include <condition_variable>

#include <pthread.h>

#include "base/log/log.hpp"
#include "base/request_context.hpp"
#include "storage/store/walk.hpp"

namespace owl::shares {
namespace {

constexpr std::chrono::milliseconds count_period{200};
constexpr std::size_t bytes_per_read = 1 << 20;
// Walks take at most a twentieth of the thread's time.
constexpr int pause_per_walk = 20;

}  // namespace

void StorageCounter::run(const std::stop_token& stop) {
  pthread_setname_np(pthread_self(), "owldb-shares");
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::string logged_failure;
  for (std::condition_variable_any sleep; !stop.stop_requested();
       sleep.wait_for(lock, stop, count_period, [] { return false; })) {
    const Status counted = count(stop);
    if (counted || stop.stop_requested()) continue;
    if (std::exchange(logged_failure, counted.error().message) != counted.error().message)
      log::warn("storage_count_failed", {{"cause", logged_failure}});
  }
}

Status StorageCounter::count(const std::stop_token& stop) {
  if (Status read = read_history(stop); !read) return read;
  ledger_.note_counted();
  const store::Revision boundary =
      std::max(boundary_, ledger_.boundary_for(journal_.history_start()));
  const bool may_have_shrunk =
      boundary > boundary_ || (has_standing_bytes_ && store_.visible_revision() > walked_at_);
  const auto start = std::chrono::steady_clock::now();
  if (!may_have_shrunk || start < next_walk_) return {};
  Status counted = ledger_.is_tight() ? count_standing(boundary, stop) : Status();
  const auto end = std::chrono::steady_clock::now();
  next_walk_ = end + pause_per_walk * (end - start);
  return counted;
}

Status StorageCounter::read_history(const std::stop_token& stop) {
  for (const store::Revision end = store_.visible_revision(); read_through_ < end;) {
    if (stop.stop_requested()) return cancelled();
    // At the start, or if pruning has overtaken the counter.
    if (const store::Revision start = journal_.history_start(); read_through_ < start) {
      if (Status counted = count_standing(start, stop); !counted) return counted;
      read_through_ = start;
      continue;
    }
    const Result<store::Batch> commits = journal_.read(*read_through_, bytes_per_read);
    if (!commits && commits.error().code == Errc::gone) continue;
    if (!commits) return commits.error();
    if (commits->empty()) break;
    ledger_.add(*commits);
    read_through_ = commits->back()->revision;
  }
  return {};
}

Status StorageCounter::count_standing(store::Revision boundary, const std::stop_token& stop) {
  const auto snapshot = store_.snapshot();
  StorageLedger::Totals standing;
  bool has_bytes = false;
  const auto visit = [&](const store::Path& path,
                         const store::VersionHeader& header) -> Result<bool> {
    if (stop.stop_requested()) return cancelled();
    if (!ledger_.counts(path)) return false;
    if (header.revision() > boundary) return true;
    const store::Meta meta = header.meta();
    standing[std::string(meta.modified_by)] += StorageLedger::weigh(path, header);
    if (meta.created_by != meta.modified_by) standing.try_emplace(std::string(meta.created_by));
    return has_bytes = true;
  };
  // Nothing can be older than a history that was never pruned.
  if (Status walked = boundary > 0 ? store::walk(*snapshot, {}, visit) : Status(); !walked)
    return walked;
  ledger_.move_boundary(boundary, standing);
  boundary_ = boundary;
  walked_at_ = snapshot->revision();
  has_standing_bytes_ = has_bytes;
  return {};
}

}  // namespace owl::shares
