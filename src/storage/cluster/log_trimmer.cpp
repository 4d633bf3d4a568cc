#include "storage/cluster/log_trimmer.hpp"

#include <algorithm>

namespace owl::cluster {
namespace {

constexpr std::chrono::milliseconds trim_period{1000};

// Past either of these, the load on etcd is a greater risk than having one copy.
constexpr std::uint64_t most_untrimmed_bytes = 64 << 20;
constexpr std::uint64_t most_untrimmed_entries = 10'000;

// The newest revision that two live nodes have on disk.
store::Revision stored_twice(const ClusterStatus& cluster_status) {
  std::vector<store::Revision> revisions;
  revisions.reserve(cluster_status.progress.size());
  for (const auto& [node, revision] : cluster_status.progress) revisions.push_back(revision);
  std::ranges::sort(revisions, std::greater());
  return revisions.size() < 2 ? 0 : revisions[1];
}

}  // namespace

void LogTrimmer::trim_if_due(std::uint64_t term) {
  if (std::chrono::steady_clock::now() < next_round_) return;
  next_round_ = std::chrono::steady_clock::now() + trim_period;
  if (const std::uint64_t revision = std::exchange(safe_to_compact_, 0))
    std::ignore = etcd_.compact(revision, trim_period);
  const store::Revision goal = safe_to_trim_;
  safe_to_trim_ = std::max(goal, trimmable());

  // A long backlog takes several rounds, which leave etcd half of its time.
  const Instant deadline = std::chrono::steady_clock::now() + trim_period / 2;
  while (trimmed_ < goal && std::chrono::steady_clock::now() < deadline) {
    const Result<SharedLog::Trimmed> slice = SharedLog(etcd_).trim(trimmed_, goal, term);
    if (!slice) return;
    trimmed_ = slice->through;
    safe_to_compact_ = slice->etcd_revision;
  }
}

store::Revision LogTrimmer::trimmable() {
  const std::uint64_t bytes = journal_.bytes_shared();
  const store::Revision stored_here = store_.visible_revision();
  bytes_shared_by_.emplace(stored_here, bytes);
  const store::Revision twice = stored_twice(*state_.read());
  while (bytes_shared_by_.size() > 1 && std::next(bytes_shared_by_.begin())->first <= twice)
    bytes_shared_by_.erase(bytes_shared_by_.begin());
  if (bytes - bytes_shared_by_.begin()->second <= most_untrimmed_bytes &&
      !has_too_many_entries(std::max(twice, safe_to_trim_), stored_here)) {
    return twice;
  }
  bytes_shared_by_ = {{stored_here, bytes}};
  return stored_here;
}

// etcd counts them, so that those of earlier leaders count too. It is asked only if there may be
// too many, since each entry holds at least one revision.
bool LogTrimmer::has_too_many_entries(store::Revision after, store::Revision through) {
  if (through <= after + most_untrimmed_entries || through == counted_through_) return false;
  const Result<std::uint64_t> entries = SharedLog(etcd_).count_after(after);
  if (entries) counted_through_ = through;
  return entries && *entries > most_untrimmed_entries;
}

}  // namespace owl::cluster
