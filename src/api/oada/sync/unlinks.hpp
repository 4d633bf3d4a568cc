#pragma once

#include "api/oada/sync/user_snapshot.hpp"
#include "storage/journal/journal.hpp"

namespace owl::oada::sync {

// The links that were removed in the history that a sync has not delivered yet. Together with
// today's links, they show whether the root led to a resource at the time that it changed.
class Unlinks {
 public:
  explicit Unlinks(const journal::Journal& journal) : journal_(journal) {}

  // The links removed after `revision` and up to `end`, and perhaps earlier ones. Neither argument
  // may decrease from one call to the next, so that each commit is read only once.
  const FormerLinks& between(store::Revision revision, store::Revision end);

 private:
  const journal::Journal& journal_;
  FormerLinks links_;
  store::Revision read_through_ = 0;
};

}  // namespace owl::oada::sync
