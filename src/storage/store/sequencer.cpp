// The order of commits: numbering, linking, publishing and aborting.

#include "storage/store/sequencer.hpp"

#include <algorithm>

#include <fmt/core.h>

namespace owl::store {
namespace {

Error backlog_full() {
  return {Errc::unavailable, "Too many writes are waiting for storage; try again"};
}

}  // namespace

Sequencer::Sequencer(Tree& tree, ReadWindow& window, Reclaimer& reclaimer, const Clock& clock,
                     const Limits& limits)
    : tree_(tree),
      window_(window),
      reclaimer_(reclaimer),
      clock_(clock),
      limits_(limits),
      last_revision_(window.visible()) {}

void Sequencer::resume_from(Revision revision, Timestamp time) {
  last_revision_ = revision;
  last_time_ = time;
}

void Sequencer::start_from_if_new(Revision revision) {
  if (last_revision_ == 0) last_revision_ = revision;
}

// The sequencer is open, and the proposal's draft is current.
Receipt Sequencer::sequence(Lock& lock, Proposal& proposal, const Tree::Hint& hint) {
  if (!gate_->takes_writes()) return {gate_->refusal()};
  if (!proposal.commit) return without_commit(std::move(proposal.status));
  if (Status room = check_room_for(proposal); !room) return without_commit(std::move(room));
  Sequenced& commit = *proposal.commit;
  if (backlog_.is_full_for(commit)) return {backlog_full()};

  commit.revision = ++last_revision_;
  commit.time = next_time();
  if (proposal.is_large) {
    with_tree_taken(lock, [&] { link(proposal, hint); });
  } else {
    link(proposal, hint);
  }
  recent_.note(commit);
  if (!aborted_.empty()) {
    // The commits before this one were aborted while it was being linked, and it may build on them.
    aborted_.push_back(proposal.commit);
    wait_until_open(lock);
    return {gate_->refusal()};
  }
  backlog_.push(proposal.commit);
  return {Status{}, commit.revision, std::move(proposal.commit), true};
}

Status Sequencer::check_room_for(const Proposal& proposal) const {
  if (proposal.growth <= 0 || tree_.bytes() + proposal.growth <= *limits_.data_bytes) return {};
  return Error{Errc::storage_refused,
               fmt::format("The data would pass its limit of {} bytes of memory: delete some, or "
                           "raise --max-memory",
                           *limits_.data_bytes),
               Reason::memory_full};
}

// The answer may rest on any pending commit, so it waits for the last.
Receipt Sequencer::without_commit(Status status) {
  Ticket last = backlog_.commits().empty() ? nullptr : backlog_.commits().back();
  const Revision revision = last ? last->revision : window_.visible();
  if (!gate_->is_shared()) return {std::move(status), revision, std::move(last)};

  auto empty = std::make_shared<Sequenced>();
  if (backlog_.is_full_for(*empty)) return {backlog_full()};
  empty->revision = revision;
  empty->time = last_time_;
  backlog_.push(empty);
  return {std::move(status), revision, std::move(empty)};
}

void Sequencer::link(Proposal& proposal, const Tree::Hint& hint) {
  Sequenced& commit = *proposal.commit;
  const Change* before = nullptr;
  for (Change& change : commit.changes) {
    const bool is_sibling = before != nullptr && Path::parent_key(before->path.key()) ==
                                                     Path::parent_key(change.path.key());
    const Tree::Hint beside{.siblings = is_sibling ? commit.links.back().siblings : nullptr};
    commit.links.push_back(
        tree_.link(change, commit.revision, commit.time, before == nullptr ? hint : beside));
    change.linked = commit.links.back().linked;
    change.previous = commit.links.back().replaced;
    if (change.previous) change.previous_revision = change.previous->revision();
    before = &change;
  }
  tree_.claims().add(proposal.claims(), commit.revision);
}

Timestamp Sequencer::next_time() {
  last_time_ = std::max(last_time_, clock_.now());
  return last_time_;
}

Receipt Sequencer::adopt(const Batch& commits) {
  Lock lock(mutex_);
  wait_until_open(lock);
  Receipt receipt;
  Backlog::Commits linked;
  Revision reached = window_.visible();
  with_tree_taken(lock, [&] {
    for (const CommitRef& original : commits) {
      if (original->revision <= reached) continue;
      std::shared_ptr<Sequenced> commit = link_copy_of(*original);
      if (!commit) {
        receipt = {invalid(fmt::format("Revision {} of the cluster does not fit this node's data",
                                       original->revision))};
        return;
      }
      reached = commit->revision;
      receipt = {Status{}, reached, commit, true};
      linked.push_back(std::move(commit));
    }
  });
  last_revision_ = reached;
  tree_.claims().note_unheard(reached);
  for (std::shared_ptr<Sequenced>& commit : linked) {
    last_time_ = std::max(last_time_, commit->time);
    backlog_.push(std::move(commit));
  }
  recent_.note_wide_change();
  reservations_.disturb_all();
  return receipt;
}

// Null if the commit does not fit the tree.
std::shared_ptr<Sequenced> Sequencer::link_copy_of(const Commit& original) {
  auto commit = std::make_shared<Sequenced>(Sequenced{original});
  for (Change& change : commit->changes) {
    const std::optional<Tree::Link> link = tree_.restore(change);
    if (!link) return nullptr;
    change.linked = link->linked;
    change.previous = commit->links.emplace_back(*link).replaced;
  }
  return commit;
}

Receipt Sequencer::last_pending() {
  Lock lock(mutex_);
  wait_until_open(lock);
  return {.awaits = backlog_.commits().empty() ? nullptr : backlog_.commits().back()};
}

Batch Sequencer::pending() const {
  const Lock lock(mutex_);
  return {backlog_.commits().begin(), backlog_.commits().end()};
}

Batch Sequencer::next_batch() const {
  const Lock lock(mutex_);
  return backlog_.next_batch();
}

bool Sequencer::publish(Revision through, std::size_t most) {
  const Lock lock(mutex_);
  // First, since the reclaimer must not meet a commit that is not yet visible.
  window_.publish(through);
  const Backlog::Commits& commits = backlog_.commits();
  for (; most > 0 && !commits.empty() && commits.front()->revision <= through; --most) {
    commits.front()->fate.emplace();
    reclaimer_.add(backlog_.pop());
  }
  wake_waiters();
  return !commits.empty();
}

Timestamp Sequencer::settled_time() {
  const Lock lock(mutex_);
  if (!backlog_.commits().empty()) return backlog_.commits().front()->time;
  // A commit that is being linked has its time already, and another store's has another clock.
  return is_tree_taken_ || gate_->is_shared() ? last_time_ : next_time();
}

void Sequencer::abort_pending(const Error& cause, Revision failed_through) {
  const Error refusal = gate_->refusal();
  Lock lock(mutex_);
  while (!backlog_.commits().empty()) {
    Sequenced& commit = *aborted_.emplace_back(backlog_.pop());
    const bool was_tried = commit.revision <= failed_through && !commit.changes.empty();
    commit.fate = was_tried ? cause : refusal;
    is_rolling_back_ = true;
  }
  roll_back(lock);
}

bool Sequencer::roll_back() {
  Lock lock(mutex_);
  return roll_back(lock);
}

bool Sequencer::roll_back(Lock& lock) {
  if (is_tree_taken_ || aborted_.empty()) return false;
  // Nothing is pending and nothing can be sequenced, so no abort adds to the list meanwhile.
  Backlog::Commits remaining = std::exchange(aborted_, {});
  with_tree_taken(lock, [&] {
    index::WorkSlice slice;
    while (!remaining.empty() && !reclaimer_.unlink(*remaining.back(), slice)) remaining.pop_back();
  });
  aborted_ = std::move(remaining);
  is_rolling_back_ = !aborted_.empty();
  tree_.claims().invalidate();
  recent_.note_wide_change();
  reservations_.disturb_all();
  return !aborted_.empty();
}

// Runs `change_tree` without the lock, but with the sequencer closed.
void Sequencer::with_tree_taken(Lock& lock, const std::function<void()>& change_tree) {
  is_tree_taken_ = true;
  lock.unlock();
  change_tree();
  lock.lock();
  is_tree_taken_ = false;
  wake_waiters();
}

void Sequencer::wait_until_open(Lock& lock) {
  while (!is_open()) {
    if (is_tree_taken_) {
      ++waiters_;
      progress_.wait(lock);
      --waiters_;
    } else {
      roll_back(lock);
    }
  }
}

void Sequencer::wake_waiters() {
  if (waiters_ > 0) progress_.notify_all();
}

std::size_t Sequencer::waiting_writers() const {
  const Lock lock(mutex_);
  return waiters_;
}

}  // namespace owl::store
