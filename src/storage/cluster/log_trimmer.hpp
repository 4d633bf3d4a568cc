#pragma once

#include <chrono>
#include <map>

#include "storage/cluster/cluster_state.hpp"
#include "storage/cluster/etcd_journal.hpp"
#include "storage/store/store.hpp"

namespace owl::cluster {

// Keeps the log in etcd short while this node leads. It deletes what two nodes have on disk, or
// all of the log once that is too large or too long. Thread safety: that of its Etcd.
class LogTrimmer {
 public:
  LogTrimmer(Etcd& etcd, const store::Store& store, const EtcdJournal& journal,
             const ClusterState& cluster_state)
      : etcd_(etcd), store_(store), journal_(journal), state_(cluster_state) {}

  // Does one round, once a second. A failure only leaves more for the next.
  void trim_if_due(std::uint64_t term);

 private:
  using Instant = std::chrono::steady_clock::time_point;

  store::Revision trimmable();
  bool has_too_many_entries(store::Revision after, store::Revision through);

  Etcd& etcd_;
  const store::Store& store_;
  const EtcdJournal& journal_;
  const ClusterState& state_;

  Instant next_round_;
  std::map<store::Revision, std::uint64_t> bytes_shared_by_;  // As each round found them.
  store::Revision counted_through_ = 0;
  // Each round trims what the previous round found safe, which gives slower nodes a second more.
  store::Revision safe_to_trim_ = 0;
  store::Revision trimmed_ = 0;  // No entry is left up to here.
  std::uint64_t safe_to_compact_ = 0;
};

}  // namespace owl::cluster
