#pragma once

#include "api/oada/sync/user_snapshot.hpp"
#include "storage/journal/journal.hpp"

namespace owl::oada::sync {

// The links that were removed in the history that a sync has yet to go through. With the links of
// the present, they tell whether a resource was in reach when it changed.
class Unlinks {
 public:
  explicit Unlinks(const journal::Journal& journal) : journal_(journal) {}

  // Those removed after `revision` and up to `end`, and perhaps earlier ones. Neither argument may
  // fall from one call to the next, so each commit is read once.
  const FormerLinks& between(store::Revision revision, store::Revision end);

 private:
  const journal::Journal& journal_;
  FormerLinks links_;
  store::Revision read_through_ = 0;
};

}  // namespace owl::oada::sync
