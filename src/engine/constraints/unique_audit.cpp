#include "engine/constraints/unique_audit.hpp"

#include <algorithm>

namespace owl::constraints {
namespace {

std::vector<store::Path> written_in(const queries::Scope& scope, const store::Batch& commits) {
  std::vector<store::Path> documents;
  for (const store::CommitRef& commit : commits) {
    for (const store::Change& change : commit->changes) {
      if (change.action != store::Action::erase && scope.has_document(change.path))
        documents.push_back(change.path);
    }
  }
  return documents;
}

}  // namespace

void UniqueAudit::start_scans(Definitions added) {
  const auto definition_of = [](const DuplicateScan& scan) -> const queries::IndexDefinition& {
    return scan.proposal()->index()->definition();
  };
  std::erase_if(scans_, [&](const DuplicateScan& scan) {
    return scan.proposal()->is_withdrawn() || std::ranges::count(added, definition_of(scan)) == 0;
  });
  for (const queries::IndexDefinition& index : added) {
    if (std::ranges::count(scans_, index, definition_of) == 0)
      scans_.emplace_back(store_, indexes_.propose(index));
  }
}

// The scans take turns, so that the log of one that has finished stays short.
Result<definitions::Violations> UniqueAudit::run(Definitions added) {
  for (bool is_done = false; !is_done;) {
    start_scans(added);
    is_done = true;
    for (DuplicateScan& scan : scans_) {
      const Result<bool> has_caught_up = scan.step(offenders_);
      if (!has_caught_up) return has_caught_up.error();
      is_done &= *has_caught_up && !scan.proposal()->is_withdrawn();
    }
  }
  return offenders_.violations();
}

Result<definitions::Violations> UniqueAudit::conclude(Definitions added, store::Draft& draft) {
  // The long part comes before the draft's read, which any write can make stale.
  Result<definitions::Violations> found = run(added);
  if (!found || found->count > 0 || added.empty()) return found;

  // In this order, each commit is pending, visible or later than the draft's read. `last_pending`
  // waits for one that is still being linked.
  for (const queries::IndexDefinition& index : added) draft.read_subtree(index.scope.root);
  store_.last_pending();
  const store::Batch pending = store_.pending();
  found = run(added);
  if (!found || found->count > 0) return found;

  // What a pending commit shows holds only for this draft, since that commit may be aborted.
  draft.begin_claims(store_.snapshot());
  Offenders late = offenders_;
  const auto newest = [&](const store::Path& path) {
    return draft.load(path, draft.peek(path).get());
  };
  for (const DuplicateScan& scan : scans_) {
    const Status examined =
        scan.examine(written_in(scan.proposal()->index()->scope(), pending), newest, late);
    if (!examined) return examined.error();
  }
  return late.violations();
}

std::vector<queries::ProposedIndexRef> UniqueAudit::proposals() const {
  std::vector<queries::ProposedIndexRef> all;
  all.reserve(scans_.size());
  for (const DuplicateScan& scan : scans_) all.push_back(scan.proposal());
  return all;
}

}  // namespace owl::constraints
