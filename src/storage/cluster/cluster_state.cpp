#include "storage/cluster/cluster_state.hpp"

#include <condition_variable>

namespace owl::cluster {

std::shared_ptr<const ClusterStatus> ClusterState::read() const {
  const std::scoped_lock lock(mutex_);
  return status_;
}

void ClusterState::post(ClusterStatus cluster_status) {
  auto posted = std::make_shared<const ClusterStatus>(std::move(cluster_status));
  const std::scoped_lock lock(mutex_);
  status_ = std::move(posted);
}

bool pause_for(std::chrono::milliseconds time, const std::stop_token& stop) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_for(lock, stop, time, [] { return false; });
  return !stop.stop_requested();
}

}  // namespace owl::cluster
