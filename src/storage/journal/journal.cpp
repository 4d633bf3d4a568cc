#include "storage/journal/journal.hpp"

namespace owl::journal {
namespace {

constexpr std::size_t changes_worth_keeping = 16;

}  // namespace

Result<store::CommitRef> Journal::commit_at(store::Revision revision) const {
  if (revision <= history_start()) return nullptr;
  if (const std::scoped_lock lock(wide_mutex_);
      wide_commit_ && wide_commit_->revision == revision) {
    return wide_commit_;
  }
  const Result<store::Batch> found = read(revision - 1, 1);
  if (!found && found.error().code != Errc::gone) return found.error();
  if (!found || found->empty() || found->front()->revision != revision) return nullptr;
  if (found->front()->changes.size() >= changes_worth_keeping) {
    const std::scoped_lock lock(wide_mutex_);
    wide_commit_ = found->front();
  }
  return found->front();
}

}  // namespace owl::journal
