#include "journal/journal.hpp"

namespace owl::journal {

Result<store::CommitRef> Journal::commit_at(store::Revision revision) const {
  if (revision == 0) return nullptr;
  const Result<store::Batch> found = read(revision - 1, 1);
  if (!found && found.error().code != Errc::gone) return found.error();
  const bool is_there = found && !found->empty() && found->front()->revision == revision;
  return is_there ? found->front() : nullptr;
}

}  // namespace owl::journal
