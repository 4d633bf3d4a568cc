#include "storage/cluster/forward_queue.hpp"

#include <algorithm>
#include <utility>

namespace owl::cluster {

bool ForwardQueue::submit(const Write& write, std::function<void()> start) {
  std::unique_lock lock(mutex_);
  if (charged_bytes_ >= most_bytes) return false;
  Sender& sender = senders_[write.sender];
  if (sender.charged_bytes >= most_bytes / 4) return false;
  const std::size_t charge = std::max(write.bytes, least_charge);
  sender.charged_bytes += charge;
  charged_bytes_ += charge;

  if (write.bytes >= large_write_bytes) {
    sender.waiting.push_back({write.bytes, std::move(start)});
    start_waiting(write.sender);
  } else {
    lock.unlock();
    start();
  }
  return true;
}

void ForwardQueue::finish(const Write& write) {
  const std::scoped_lock lock(mutex_);
  Sender& sender = senders_.at(write.sender);
  const std::size_t charge = std::max(write.bytes, least_charge);
  sender.charged_bytes -= charge;
  charged_bytes_ -= charge;
  if (write.bytes >= large_write_bytes) sender.large_bytes_started -= write.bytes;

  if (sender.charged_bytes == 0) {
    senders_.erase(write.sender);
  } else {
    start_waiting(write.sender);
  }
}

// A write may finish as it starts and so erase its sender, which is therefore found anew each time.
void ForwardQueue::start_waiting(std::size_t sender) {
  for (auto found = senders_.find(sender); found != senders_.end(); found = senders_.find(sender)) {
    Sender& state = found->second;
    if (state.waiting.empty() || state.large_bytes_started >= window_bytes) return;
    const Waiting next = std::move(state.waiting.front());
    state.waiting.pop_front();
    state.large_bytes_started += next.bytes;
    next.start();
  }
}

void ForwardQueue::clear() {
  const std::scoped_lock lock(mutex_);
  for (auto& [hash, sender] : senders_) sender.waiting.clear();
}

}  // namespace owl::cluster
