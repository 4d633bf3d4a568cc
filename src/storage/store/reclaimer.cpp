#include "storage/store/reclaimer.hpp"

#include "index/lazy_free.hpp"

namespace owl::store {
namespace {

// Memory grows by no more than this while a snapshot keeps the commit from being trimmed.
std::size_t retained_by(const Sequenced& commit) {
  return sizeof(Sequenced) + commit.full_weight();
}

}  // namespace

void Reclaimer::add(Ticket commit) {
  retained_bytes_ += retained_by(*commit);
  const std::scoped_lock lock(added_mutex_);
  added_.push_back(std::move(commit));
}

bool Reclaimer::unlink(Sequenced& commit, index::WorkSlice& slice) {
  const std::scoped_lock lock(slice_mutex_);
  has_leftovers_ = true;
  for (; !commit.links.empty() && slice.take_step(); commit.links.pop_back()) {
    tree_.unlink(commit.changes[commit.links.size() - 1], commit.links.back());
  }
  return !commit.links.empty();
}

bool Reclaimer::run(index::WorkSlice& slice) {
  const index::LazyFreeScope lazy;
  const std::scoped_lock lock(slice_mutex_);
  has_leftovers_ = true;
  // Trimming goes first, or a long sweep would let commits pile up and cost snapshots their place.
  // A stage that finds the slice used up only reports whether it has work.
  bool has_more = trim(slice);
  has_more |= tree_.claims().forget(window_.horizon(), slice);
  has_more |= tree_.texts().shrink(slice);
  has_more |= index::run_lazy_frees(slice);
  has_more |= tree_.sweep(slice);
  has_more |= index::collect(slice);
  has_leftovers_ = has_more || index::has_retired();
  return has_more;
}

const Sequenced* Reclaimer::oldest_untrimmed() {
  if (untrimmed_.empty()) {
    const std::scoped_lock lock(added_mutex_);
    untrimmed_.swap(added_);
  }
  return untrimmed_.empty() ? nullptr : untrimmed_.front().get();
}

// Past the limit on retained bytes, the horizon passes the oldest snapshot, which drops it.
Revision Reclaimer::advance_horizon() {
  const Sequenced* oldest = oldest_untrimmed();
  const bool is_over_limit = oldest != nullptr && retained_bytes_.load() > most_retained_bytes_;
  return window_.advance_horizon(is_over_limit ? oldest->revision : 0);
}

bool Reclaimer::trim(index::WorkSlice& slice) {
  const Revision horizon = advance_horizon();
  while (const Sequenced* commit = oldest_untrimmed()) {
    if (commit->revision > horizon) return retained_bytes_.load() > most_retained_bytes_;
    for (; changes_trimmed_ < commit->changes.size(); ++changes_trimmed_) {
      if (!slice.take_step()) return true;
      tree_.trim(commit->changes[changes_trimmed_], commit->links[changes_trimmed_]);
    }
    changes_trimmed_ = 0;
    retained_bytes_ -= retained_by(*commit);
    untrimmed_.pop_front();
  }
  return false;
}

}  // namespace owl::store
