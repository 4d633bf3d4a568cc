#include "storage/cluster/cluster_state.hpp"

#include <condition_variable>

namespace owl::cluster {

std::shared_ptr<const Outlook> Board::read() const {
  const std::scoped_lock lock(mutex_);
  return outlook_;
}

void Board::post(Outlook outlook) {
  auto posted = std::make_shared<const Outlook>(std::move(outlook));
  const std::scoped_lock lock(mutex_);
  outlook_ = std::move(posted);
}

bool pause_for(std::chrono::milliseconds time, const std::stop_token& stop) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_for(lock, stop, time, [] { return false; });
  return !stop.stop_requested();
}

}  // namespace owl::cluster
