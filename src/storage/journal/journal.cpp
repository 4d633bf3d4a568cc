#include "storage/journal/journal.hpp"

#include "base/request_context.hpp"

namespace owl::journal {
namespace {

constexpr std::size_t changes_worth_keeping = 16;

}  // namespace

Result<store::CommitRef> Journal::commit_at(store::Revision revision) const {
  if (revision <= history_start()) return nullptr;
  // An event loop stays away from the cache, whose commit may be too wide to search or to free.
  const bool uses_cache = may_block();
  if (uses_cache) {
    const std::scoped_lock lock(wide_mutex_);
    if (wide_commit_ && wide_commit_->revision == revision) return wide_commit_;
  }
  const Result<store::Batch> found = read(revision - 1, 1);
  if (!found && found.error().code != Errc::gone) return found.error();
  if (!found || found->empty() || found->front()->revision != revision) return nullptr;
  if (uses_cache && found->front()->changes.size() >= changes_worth_keeping) {
    store::CommitRef replaced = found->front();  // So that the old one is freed outside the lock.
    const std::scoped_lock lock(wide_mutex_);
    wide_commit_.swap(replaced);
  }
  return found->front();
}

}  // namespace owl::journal
