#pragma once

#include <map>

#include "api/oada/sync/user_snapshot.hpp"
#include "storage/journal/journal.hpp"

namespace owl::oada::sync {

// What a run of history holds for syncs.
struct Stretch {
  store::Revision end = 0;
  store::Batch commits;  // Only those that changed a resource or a sync.
  FormerLinks former_links;
  bool changes_syncs = false;
  bool changes_reach = false;  // It changed links or a `_meta`, and so perhaps who may see what.
};

// History up to one visible revision. Syncs that have come equally far share one reading of it.
class Feed {
 public:
  Feed(const journal::Journal& journal, store::Revision end) : journal_(journal), end_(end) {}

  store::Revision end() const { return end_; }
  // Null if history no longer reaches the revision. It lasts as long as the feed.
  const Stretch* after(store::Revision revision);

 private:
  const journal::Journal& journal_;
  store::Revision end_;
  std::map<store::Revision, Stretch> read_;
};

}  // namespace owl::oada::sync
