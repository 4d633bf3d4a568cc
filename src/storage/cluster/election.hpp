#pragma once

#include <set>

#include "storage/cluster/membership.hpp"
#include "storage/cluster/replicator.hpp"

namespace owl::cluster {

// A node's heartbeat. It keeps a lease alive, posts what etcd shows, and claims the leader's key
// when that is free. Only a node that has the whole log can claim it. It also raises the cluster's
// layout once every live node knows the newest.
//
// Nothing here is needed for safety: etcd checks the term at every append.
// Thread safety: one thread at a time.
class Election {
 public:
  struct Parts {
    const store::Store& store;
    EtcdJournal& journal;
    Replicator& replicator;
    const Membership& membership;
    ClusterState& cluster_state;
    Members& members;
    const Options& options;
  };

  Election(const Parts& parts, const std::stop_token& stop)
      : parts_(parts), stop_(stop), etcd_(parts.members, stop) {}

  // Goes on until it is stopped, or finds that this etcd is not the cluster's.
  Status run();
  // Gives up the lease, so that another node can take over at once.
  void resign();

 private:
  using Instant = std::chrono::steady_clock::time_point;

  Status beat();
  Status renew_lease();
  Status report_progress();
  Status upgrade_layout(const TxnReply& seen, const std::string& upgraded);
  void post(const TxnReply& seen, std::string secret);
  Status settle_role(const TxnReply& seen);
  void lose_contact(const Error& cause);

  Parts parts_;
  std::stop_token stop_;
  Etcd etcd_;
  std::uint64_t lease_ = 0;
  std::uint64_t last_term_ = 0;  // The last that this node has led. It never takes one up again.
  std::optional<store::Revision> reported_;
  Instant next_report_;
  Instant all_upgraded_since_;
  Instant last_contact_ = std::chrono::steady_clock::now();
  std::set<std::string> logged_causes_;  // The public messages logged since contact was lost.
  Status last_write_;
  std::string logged_refusal_;
};

}  // namespace owl::cluster
