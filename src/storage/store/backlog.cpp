#include "storage/store/backlog.hpp"

#include <algorithm>

namespace owl::store {

bool Backlog::must_wait(const Sequenced& commit) const {
  if (commit.charged_to.empty()) return false;
  const auto user = bytes_by_user_.find(commit.charged_to);
  return user != bytes_by_user_.end() && user->second >= limits_.user_pending_bytes;
}

bool Backlog::is_full_for(const Sequenced& commit) const {
  return (is_bulky(commit) ? bulky_bytes_ : small_bytes_) > limits_.pending_bytes;
}

Batch Backlog::next_batch() const {
  auto end = commits_.begin();
  for (std::size_t bytes = 0; end != commits_.end(); ++end) {
    bytes += (*end)->weight();
    if (bytes > limits_.batch_bytes && end != commits_.begin()) break;
  }
  return {commits_.begin(), end};
}

// An empty commit counts too. A huge one counts for a quarter of the limit at most, so that no user
// fills it alone.
std::size_t Backlog::charge_for(const Sequenced& commit) const {
  return std::min(std::max(commit.full_weight(), sizeof(Sequenced)), limits_.pending_bytes / 4);
}

void Backlog::push(std::shared_ptr<Sequenced> commit) {
  (is_bulky(*commit) ? bulky_bytes_ : small_bytes_) += charge_for(*commit);
  if (!commit->charged_to.empty()) bytes_by_user_[commit->charged_to] += commit->full_weight();
  commits_.push_back(std::move(commit));
}

std::shared_ptr<Sequenced> Backlog::pop() {
  std::shared_ptr<Sequenced> commit = std::move(commits_.front());
  commits_.pop_front();
  (is_bulky(*commit) ? bulky_bytes_ : small_bytes_) -= charge_for(*commit);
  if (!commit->charged_to.empty()) {
    const auto user = bytes_by_user_.find(commit->charged_to);
    user->second -= commit->full_weight();
    if (user->second == 0) bytes_by_user_.erase(user);
  }
  return commit;
}

}  // namespace owl::store
