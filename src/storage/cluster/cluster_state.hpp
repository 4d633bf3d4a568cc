#pragma once

#include <chrono>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <stop_token>
#include <string>

#include "base/result.hpp"
#include "storage/cluster/advice.hpp"
#include "storage/store/version.hpp"

namespace owl::cluster {

// The cluster, as etcd last showed it.
struct ClusterStatus {
  Status contact = no_quorum();  // In words for a client.
  Status last_write;             // How etcd took the election's last write. It names addresses.
  std::string secret;
  std::string leader;      // The URL of another node, or empty.
  std::uint64_t term = 0;  // Of whoever leads, or 0.
  store::Revision head = 0;
  std::map<std::string, store::Revision> progress;  // Of each live node, by its URL.
};

// Where the election posts what it sees. Thread safety: any thread may call any method.
class ClusterState {
 public:
  std::shared_ptr<const ClusterStatus> read() const;
  void post(ClusterStatus cluster_status);

 private:
  mutable std::mutex mutex_;
  std::shared_ptr<const ClusterStatus> status_ = std::make_shared<const ClusterStatus>();
};

// Returns false, at once, if a stop is requested.
bool pause_for(std::chrono::milliseconds time, const std::stop_token& stop);

}  // namespace owl::cluster
