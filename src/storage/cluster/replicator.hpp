#pragma once

#include "storage/cluster/cluster_state.hpp"
#include "storage/cluster/etcd_journal.hpp"
#include "storage/cluster/log_trimmer.hpp"
#include "storage/cluster/peers.hpp"
#include "storage/store/store.hpp"

namespace owl::cluster {

// Hands a write to the publisher, and waits until it is visible or has failed.
using Settle = std::function<Status(store::Receipt)>;

// Keeps the store in step with the log: it applies the log as a follower, and trims it as the
// leader. Thread safety: one thread runs it, and any may call the other methods.
class Replicator {
 public:
  struct Parts {
    store::Store& store;
    EtcdJournal& journal;
    const ClusterState& cluster_state;
    Members& members;
    const Options& options;
    Settle settle;
  };

  Replicator(Parts parts, const std::stop_token& stop);

  // Goes on until it is stopped. It fails with Errc::gone if only a copy of another node's
  // directory can bring this one up to date, and with Errc::invalid if the log does not fit the
  // store.
  Status run();
  // Opens the store for writes, if it has exactly the log up to `head`.
  bool take_lead(const Head& head, std::uint64_t term);
  // Whether it has got to the end of the log, and has not lost it since.
  bool is_in_step() const { return is_in_step_.load(); }

 private:
  Status follow();
  Status watch_from(std::uint64_t etcd_revision);
  // False if the entries leave a gap.
  Result<bool> apply(std::span<const KeyValue> entries);
  Status apply(const store::Batch& commits);

  Parts parts_;
  std::stop_token stop_;
  Etcd etcd_;
  Etcd watcher_;
  Peers peers_;
  LogTrimmer trimmer_;
  std::mutex role_;  // Keeps a term from starting while commits are applied.
  std::atomic<bool> is_in_step_ = false;
};

}  // namespace owl::cluster
