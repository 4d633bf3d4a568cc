#pragma once

#include <condition_variable>
#include <map>

#include "storage/cluster/cluster_state.hpp"
#include "storage/cluster/etcd.hpp"
#include "storage/store/store.hpp"

namespace owl::cluster {

// Holds requests until this node has a revision. A callback runs on any thread, perhaps at once.
// Thread safety: any thread may call any method.
class RevisionWaiters {
 public:
  using Then = std::function<void(Status)>;

  // `most_waiters` bounds each of the two kinds of waiter.
  RevisionWaiters(const store::Store& store, const ClusterState& cluster_state,
                  std::size_t most_waiters = 100'000)
      : store_(store), state_(cluster_state), most_waiters_(most_waiters) {}

  // `grace` adds to the time limit. If too many are waiting, the one with the highest revision
  // fails, so that requests for revisions that will never come cannot crowd out the others.
  void await(store::Revision revision, Then then, std::chrono::seconds grace = {});
  // Waits for all that the cluster has committed by now. Concurrent callers share one request
  // to etcd.
  void catch_up(Then then);
  // The store's visible revision has moved.
  void release();

  // Asks etcd, and enforces the time limit, until it is stopped.
  void run(Etcd& etcd, const std::stop_token& stop);
  // Drops every callback.
  void clear();

 private:
  struct Waiter {
    std::chrono::steady_clock::time_point deadline;
    Then then;
  };

  Result<store::Revision> ask_for_head(Etcd& etcd) const;
  void expire();

  const store::Store& store_;
  const ClusterState& state_;
  const std::size_t most_waiters_;
  std::mutex mutex_;
  std::condition_variable_any asked_;
  std::vector<Then> catching_up_;
  std::multimap<store::Revision, Waiter> waiters_;
};

}  // namespace owl::cluster
