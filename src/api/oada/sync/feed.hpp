#pragma once

#include <map>

#include "api/oada/sync/user_snapshot.hpp"
#include "storage/journal/journal.hpp"

namespace owl::oada::sync {

// The part of a run of commits that matters to syncs.
struct Stretch {
  store::Revision end = 0;
  store::Batch commits;  // Only those that changed a resource or a sync.
  FormerLinks former_links;
  bool changes_syncs = false;
  // Some commit changed a link or a `_meta`, and so perhaps who may see what.
  bool changes_reach = false;
};

// Reads history up to one visible revision. Syncs at the same position share one read.
class Feed {
 public:
  Feed(const journal::Journal& journal, store::Revision end) : journal_(journal), end_(end) {}

  store::Revision end() const { return end_; }
  // Null if history no longer goes back to the revision. The stretch lives as long as the feed.
  const Stretch* after(store::Revision revision);

 private:
  const journal::Journal& journal_;
  store::Revision end_;
  std::map<store::Revision, Stretch> read_;
};

}  // namespace owl::oada::sync
