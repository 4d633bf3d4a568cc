#include "storage/cluster/etcd_journal.hpp"

namespace owl::cluster {

Status EtcdJournal::check_all_upgraded() const {
  if (!has_first_layout_) return {};
  return Error{Errc::unavailable,
               "Definitions and accounts are not served until every live node of the cluster has "
               "been upgraded"};
}

Error EtcdJournal::refusal() const {
  return {Errc::not_leader, "The write was not stored, because this node is not the leader"};
}

Status EtcdJournal::append(const store::Batch& batch) {
  if (batch.back()->revision <= replicas_through_) return disk_.append(batch);
  Status committed = commit(batch);
  // This node may no longer know where the log in etcd ends, so it must not append again.
  if (!committed) end_term();
  return committed;
}

Status EtcdJournal::commit(const store::Batch& batch) {
  const std::uint64_t term = term_.load();
  if (term == 0) return refusal();
  if (Status healthy = disk_.health(); !healthy) return healthy;

  // An empty commit is a write that changed nothing. It needs only the proof of leadership.
  store::Batch commits = batch;
  std::erase_if(commits, [](const store::CommitRef& each) { return each->changes.empty(); });
  if (Status shared = SharedLog(etcd_).append(commits, head_, term); !shared) return shared;
  if (commits.empty()) return {};
  for (const store::CommitRef& shared : commits) bytes_shared_ += shared->weight();
  head_ = {commits.back()->revision, term};
  if (disk_.append(commits)) return {};
  return Error{Errc::outcome_unknown,
               "The outcome of the write is unknown here, because this node's disk has failed"};
}

}  // namespace owl::cluster
