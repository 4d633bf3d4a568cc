#pragma once

#include <span>
#include <utility>
#include <vector>

#include "engine/constraints/duplicate_scan.hpp"
#include "engine/queries/indexes.hpp"

namespace owl::constraints {

// Checks the stored documents against unique indexes that are not yet in force, while writes go on.
// Each call examines only what has been written since the last. It waits for the disk, so it is not
// for an event loop. The store and the indexes must outlive it. Thread safety: one thread at a
// time.
class UniqueAudit {
 public:
  using Definitions = std::span<const queries::IndexDefinition>;

  UniqueAudit(store::Store& store, const queries::Indexes& indexes,
              Offenders offenders = Offenders())
      : store_(store), indexes_(indexes), offenders_(std::move(offenders)) {}

  // Examines the visible documents.
  Result<definitions::Violations> run(Definitions added);
  // Also examines the pending ones, and makes the draft stale if any other is written before it
  // commits. So no document escapes both this check and that of the indexes.
  Result<definitions::Violations> conclude(Definitions added, store::Draft& draft);

  // Hold these until the commit is visible, and it takes over the indexes that were built here.
  std::vector<queries::ProposedIndexRef> proposals() const;

 private:
  // Leaves one scan for each index, whose proposal has not been withdrawn.
  void start_scans(Definitions added);

  store::Store& store_;
  const queries::Indexes& indexes_;
  Offenders offenders_;
  std::vector<DuplicateScan> scans_;
};

}  // namespace owl::constraints
