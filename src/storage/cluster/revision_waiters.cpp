#include "storage/cluster/revision_waiters.hpp"

#include "storage/cluster/keys.hpp"
#include "storage/cluster/shared_log.hpp"

namespace owl::cluster {
namespace {

constexpr std::chrono::seconds longest_stay{5};
constexpr std::chrono::milliseconds expiry_period{100};

Error too_many_waiters() {
  return {Errc::unavailable, "Too many requests are waiting for this node to catch up; try again"};
}

}  // namespace

void RevisionWaiters::await(store::Revision revision, Then then, std::chrono::seconds grace) {
  std::unique_lock lock(mutex_);
  // Under the lock, so that a revision that is published later finds the waiter.
  if (revision <= store_.visible_revision()) {
    lock.unlock();
    then({});
    return;
  }
  const auto deadline = std::chrono::steady_clock::now() + longest_stay + grace;
  waiters_.emplace(revision, Waiter{deadline, std::move(then)});
  if (waiters_.size() <= most_waiters_) return;
  const auto furthest = waiters_.extract(std::prev(waiters_.end()));
  lock.unlock();
  furthest.mapped().then(too_many_waiters());
}

void RevisionWaiters::catch_up(Then then) {
  std::unique_lock lock(mutex_);
  if (catching_up_.size() == most_waiters_) {
    lock.unlock();
    then(too_many_waiters());
    return;
  }
  catching_up_.push_back(std::move(then));
  asked_.notify_one();
}

void RevisionWaiters::release() {
  std::vector<Then> ready;
  {
    const std::scoped_lock lock(mutex_);
    while (!waiters_.empty() && waiters_.begin()->first <= store_.visible_revision())
      ready.push_back(std::move(waiters_.extract(waiters_.begin()).mapped().then));
  }
  for (const Then& then : ready) then({});
}

void RevisionWaiters::run(Etcd& etcd, const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    std::vector<Then> asking;
    {
      std::unique_lock lock(mutex_);
      asked_.wait_for(lock, stop, expiry_period, [this] { return !catching_up_.empty(); });
      asking.swap(catching_up_);
    }
    expire();
    if (asking.empty()) continue;
    const Result<store::Revision> head = ask_for_head(etcd);
    for (Then& then : asking) {
      if (head) {
        await(*head, std::move(then));
      } else {
        then(head.error());
      }
    }
  }
}

Result<store::Revision> RevisionWaiters::ask_for_head(Etcd& etcd) const {
  const auto deadline = std::chrono::steady_clock::now() + longest_stay;
  while (state_.read()->contact && !etcd.is_stopping() &&
         std::chrono::steady_clock::now() < deadline) {
    if (const Result<TxnReply> reply = etcd.run(Txn().get(keys::head), std::chrono::seconds(1)))
      return Head::parse(reply->find(keys::head)).revision;
    std::this_thread::sleep_for(expiry_period / 4);
  }
  const Status contact = state_.read()->contact;
  return contact ? no_quorum() : contact.error();
}

void RevisionWaiters::expire() {
  std::vector<std::pair<store::Revision, Then>> late;
  {
    const std::scoped_lock lock(mutex_);
    const auto now = std::chrono::steady_clock::now();
    std::erase_if(waiters_, [&](const auto& each) {
      if (now >= each.second.deadline) late.emplace_back(each.first, each.second.then);
      return now >= each.second.deadline;
    });
  }
  for (const auto& [revision, then] : late) {
    then(Error{Errc::unavailable,
               fmt::format("This node has not reached revision {} in time", revision)});
  }
}

void RevisionWaiters::clear() {
  const std::scoped_lock lock(mutex_);
  catching_up_.clear();
  waiters_.clear();
}

}  // namespace owl::cluster
