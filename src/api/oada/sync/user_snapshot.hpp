#pragma once

#include <map>
#include <memory>
#include <string>

#include "api/oada/access.hpp"
#include "api/oada/sync/sync.hpp"

namespace owl::oada::sync {

// Links in bodies that have been removed, by their targets.
struct FormerLink {
  std::string source;
  store::Revision removed_at;
};
using FormerLinks = std::multimap<std::string, FormerLink>;

// The store as a sync's user may see it at this moment. Each push takes a new one.
class UserSnapshot {
 public:
  UserSnapshot(const store::Store& store, const Sync& sync);
  UserSnapshot(const UserSnapshot&) = delete;
  UserSnapshot& operator=(const UserSnapshot&) = delete;

  store::Revision revision() const { return snapshot_->revision(); }
  Rows& rows() { return rows_; }
  Access& access() { return access_; }
  Head head(std::string id) { return Head::read(rows_, std::move(id)); }

  // Whether the sync is still registered, and its user an owner of the root.
  bool may_push();
  // Throws an Interruption unless `may_push`.
  void require_may_push();
  bool may_see(const Head& head) { return (access_.rights(head) & may_read) != 0; }
  // Whether the root has been deleted since the sync was registered, even if it exists again.
  bool root_was_deleted();
  // Whether links lead from the root to the resource, through bodies that the user may read. Former
  // links count if they were removed after the revision.
  bool reaches(const std::string& id, const FormerLinks& former = {}, store::Revision revision = 0);

 private:
  const Sync& sync_;
  std::shared_ptr<const store::Snapshot> snapshot_;
  Rows rows_;
  Access access_;
};

// Whether a sync follows links to this id. Users and their tokens belong to one server.
bool is_copyable(std::string_view id);

}  // namespace owl::oada::sync
