#pragma once

#include <cstdint>
#include <map>
#include <set>
#include <span>
#include <string>

#include "api/oada/sync/pusher.hpp"
#include "api/oada/sync/sync.hpp"

namespace owl::oada::sync {

// The state of the remote copy of one resource.
struct Mirror {
  enum class Copy : std::uint8_t {
    needless,  // The resource is vacant.
    unsent,    // It needs a first copy, which is merged into whatever is there.
    stale,     // It has missed changes, and needs a copy that replaces it.
    current,
  };

  bool needs_copy() const { return copy == Copy::unsent || copy == Copy::stale; }

  std::string remote;  // The remote id. For the root it can also be a path within a resource.
  Copy copy = Copy::unsent;
  Via via;                        // The syncs through which all the missed changes came.
  store::Revision copied_at = 0;  // The copy includes the changes up to this revision.
};

// One sync's progress: its rows of Table::mirrors. Changes stay in memory until they are saved.
class Ledger {
 public:
  Ledger(const SyncContext& context, const Sync& sync);

  // Every commit up to this has been dealt with.
  store::Revision cursor() const { return cursor_; }
  void move_cursor(store::Revision revision) { cursor_ = revision; }
  // Whether the rows were imported, so that their revisions are another store's.
  bool is_foreign() const { return is_foreign_; }

  const std::map<std::string, Mirror>& mirrors() const { return mirrors_; }
  const std::set<std::string>& outdated() const { return outdated_; }
  // Null if the resource has not been paired.
  const Mirror* find(const std::string& id) const;
  bool is_taken(const std::string& remote) const { return taken_.contains(remote); }

  void set(const std::string& id, Mirror mirror);
  // Notes that a paired resource needs a copy, because of a change that came through `via`.
  void fall_behind(const std::string& id, const Via& via = {});

  void save();
  // Call it before a resource's first push: its stored row is how an echo of that push is
  // recognised.
  void save_new_pairs();
  // Saves, unless only the cursor has moved and it has not moved far.
  void save_if_worthwhile();

 private:
  void keep(const std::string& id, Mirror mirror);

  const SyncContext& context_;
  const Sync& sync_;
  store::Revision cursor_;
  store::Revision saved_cursor_;
  bool is_foreign_ = false;
  std::map<std::string, Mirror> mirrors_;
  std::set<std::string> outdated_;
  std::set<std::string> taken_;
  std::set<std::string> unsaved_;
  bool has_new_pairs_ = false;
};

// Erases the sync's own row, unless that has been written again.
void erase_sync(const SyncContext& context, const Sync& sync);
// Erases the ledgers of all but these syncs, which are those of the snapshot.
void erase_other_ledgers(const SyncContext& context, const store::Snapshot& snapshot,
                         std::span<const Sync> syncs);

}  // namespace owl::oada::sync
