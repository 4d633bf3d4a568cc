#include "storage/cluster/replicator.hpp"

#include <algorithm>

#include "base/log/log.hpp"
#include "storage/cluster/keys.hpp"

namespace owl::cluster {
namespace {

constexpr std::chrono::milliseconds pause_after_failure{100};
// A watch on a member that hangs is silent, like an idle one. It is given up once the head of the
// log has been ahead of this node for this long.
constexpr std::chrono::milliseconds longest_stall{700};
constexpr std::size_t bytes_applied_together = 4 << 20;

}  // namespace

Replicator::Replicator(Parts parts, const std::stop_token& stop)
    : parts_(std::move(parts)),
      stop_(stop),
      etcd_(parts_.members, stop),
      watcher_(parts_.members, stop),
      peers_(parts_.options, parts_.cluster_state, stop),
      trimmer_(etcd_, parts_.store, parts_.journal, parts_.cluster_state) {}

Status Replicator::run() {
  std::string last_cause;
  while (!stop_.stop_requested()) {
    if (const std::uint64_t term = parts_.journal.term()) {
      trimmer_.trim_if_due(term);
    } else if (parts_.cluster_state.read()->contact) {
      Status followed = follow();
      if (followed || stop_.stop_requested() || parts_.journal.term() != 0) continue;
      const Error& failure = followed.error();
      if (failure.code == Errc::gone || failure.code == Errc::invalid) return followed;
      if (std::exchange(last_cause, failure.message) != failure.message)
        log::warn("replication_interrupted", {{"cause", failure.message}});
    }
    pause_for(pause_after_failure, stop_);
  }
  return {};
}

bool Replicator::take_lead(const Head& head, std::uint64_t term) {
  const std::scoped_lock lock(role_);
  std::ignore = parts_.settle(parts_.store.last_pending());
  if (parts_.store.visible_revision() != head.revision) return false;
  parts_.journal.expect_replicas_through(0);
  parts_.journal.begin_term(term, head);
  is_in_step_ = true;
  return true;
}

// Takes one step: a page of the log, some history from a peer, or a watch for as long as it lasts.
Status Replicator::follow() {
  if (Status healthy = parts_.journal.health(); !healthy) return healthy;
  const store::Revision reached = parts_.store.visible_revision();
  const Result<SharedLog::Page> page = SharedLog(etcd_).read(reached);
  if (!page) return page.error();
  if (page->head < reached) return invalid("This node is ahead of etcd, which must have lost data");
  if (page->head == reached) return watch_from(page->etcd_revision + 1);

  const Result<bool> applied = page->entries.empty() ? false : apply(page->entries);
  if (!applied) return applied.error();
  if (*applied) {
    // Under steady writes, no page is ever the last.
    const bool was_last = parts_.store.visible_revision() >= page->head;
    return was_last ? watch_from(page->etcd_revision + 1) : Status();
  }
  is_in_step_ = false;
  const Result<store::Batch> commits = peers_.history_after(parts_.store.visible_revision());
  return commits ? apply(*commits) : commits.error();
}

Status Replicator::watch_from(std::uint64_t etcd_revision) {
  is_in_step_ = true;
  Result<bool> applied = true;
  auto last_in_step = std::chrono::steady_clock::now();
  const auto take = [&](std::span<const KeyValue> entries) {
    applied = apply(entries);
    last_in_step = std::chrono::steady_clock::now();
    return applied && *applied;
  };
  const auto is_wanted = [&] {
    const auto now = std::chrono::steady_clock::now();
    if (parts_.cluster_state.read()->head <= parts_.store.visible_revision()) last_in_step = now;
    return parts_.journal.term() == 0 && now < last_in_step + longest_stall;
  };
  const Status watched = watcher_.watch(keys::entries, etcd_revision, take, is_wanted);
  return applied ? watched : applied.error();
}

// Entries are applied a few megabytes at a time. That bounds the memory, and keeps a small commit
// from waiting while the parts of a later large one are fetched.
Result<bool> Replicator::apply(std::span<const KeyValue> entries) {
  store::Revision reached = parts_.store.visible_revision();
  store::Batch commits;
  std::size_t bytes = 0;
  bool is_whole = true;
  for (const KeyValue& pair : entries) {
    if (bytes >= bytes_applied_together || SharedLog::has_parts(pair)) {
      if (const Status applied = apply(std::exchange(commits, {})); !applied)
        return applied.error();
      bytes = 0;
    }
    const Result<Entry> entry = SharedLog(etcd_).assemble(pair);
    if (!entry && entry.error().code != Errc::gone) return entry.error();
    is_whole = entry && entry->previous <= reached;
    if (!is_whole) break;
    reached = std::max(reached, entry->commits.back()->revision);
    for (const store::CommitRef& commit : entry->commits) bytes += commit->weight();
    commits.insert(commits.end(), entry->commits.begin(), entry->commits.end());
  }
  if (const Status applied = apply(commits); !applied) return applied.error();
  return is_whole;
}

Status Replicator::apply(const store::Batch& commits) {
  const std::scoped_lock lock(role_);
  store::Store& store = parts_.store;
  if (parts_.journal.term() != 0 || commits.empty()) return {};
  // Commits from its own time as the leader are published or aborted first.
  std::ignore = parts_.settle(store.last_pending());
  parts_.journal.expect_replicas_through(commits.back()->revision);
  store::Receipt receipt = store.adopt(commits);
  return receipt.status ? parts_.settle(std::move(receipt)) : receipt.status;
}

}  // namespace owl::cluster
