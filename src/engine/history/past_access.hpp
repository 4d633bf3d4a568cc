#pragma once

#include <memory>
#include <utility>

#include "engine/access/authorizer.hpp"
#include "engine/queries/scope.hpp"
#include "storage/journal/journal.hpp"
#include "storage/store/snapshot.hpp"

namespace owl::history {

// What one user may read of a scope as it was at a past revision. For each document, the answer is
// that of ReadableTimeline, but most need no look at history.
// Immutable: any number of threads may use it at once. The journal must outlive it.
class PastAccess {
 public:
  static Result<PastAccess> open(std::shared_ptr<const store::Snapshot> now,
                                 const journal::Journal& journal, access::AuthorizerRef authorizer,
                                 const queries::Scope& scope, store::Revision revision);

  // Under today's definition; or under the last one that the database had, if it has been deleted
  // since the revision.
  const rules::Permit& permit() const { return then_; }
  // Whether they may learn that the scope's root did not exist.
  Result<bool> knows_of_root() const;
  // Passes if they administer the root, both as it is now and as it was.
  Status require_admin() const;
  // True only if they may read no document of the scope that lay below the path.
  Result<bool> is_out_of_reach(const store::Path& path) const;
  // For a document as it stood at the revision.
  Result<bool> reads(const store::Path& path, const store::Version& version) const;

 private:
  PastAccess(std::shared_ptr<const store::Snapshot> now, const journal::Journal& journal,
             access::AuthorizerRef authorizer, queries::Scope scope, store::Revision revision)
      : now_(std::move(now)),
        journal_(&journal),
        authorizer_(std::move(authorizer)),
        scope_(std::move(scope)),
        revision_(revision) {}

  std::shared_ptr<const store::Snapshot> now_;
  const journal::Journal* journal_;
  access::AuthorizerRef authorizer_;
  queries::Scope scope_;
  store::Revision revision_;
  rules::Permit then_;
  rules::Permit present_;
  rules::Permit present_in_scope_;  // With the lookups made that are the same for all the scope.
  bool has_one_permit_ = false;     // Whether every version from the revision on is judged by it.
};

}  // namespace owl::history
