#pragma once

#include <cstdint>
#include <map>
#include <set>
#include <span>
#include <string>

#include "api/oada/sync/pusher.hpp"
#include "api/oada/sync/sync.hpp"

namespace owl::oada::sync {

// How things stand with the remote copy of one resource.
struct Mirror {
  enum class Copy : std::uint8_t {
    needless,  // The resource is vacant.
    unsent,    // It is owed a first copy, which merges with whatever is there.
    stale,     // It has missed changes, and is owed a copy that replaces it.
    current,
  };

  bool is_owed() const { return copy == Copy::unsent || copy == Copy::stale; }

  std::string remote;  // An id. For the root it can also be a place within a resource.
  Copy copy = Copy::unsent;
  Via via;                        // What it is owed all came this way.
  store::Revision copied_at = 0;  // The copy has the changes up to this.
};

// One sync's rows of Table::mirrors. They change in memory, and last once they are saved.
class Ledger {
 public:
  Ledger(const SyncContext& context, const Sync& sync);

  // Every commit up to this has been dealt with.
  store::Revision cursor() const { return cursor_; }
  void move_cursor(store::Revision revision) { cursor_ = revision; }
  // Whether the rows were imported, so that their revisions are another store's.
  bool is_foreign() const { return is_foreign_; }

  const std::map<std::string, Mirror>& mirrors() const { return mirrors_; }
  const std::set<std::string>& owed() const { return owed_; }
  // Null if the resource has not been paired.
  const Mirror* find(const std::string& id) const;
  bool is_taken(const std::string& remote) const { return taken_.contains(remote); }

  void set(const std::string& id, Mirror mirror);
  // Notes that a paired resource is owed a copy, for a change that came that way.
  void fall_behind(const std::string& id, const Via& via = {});

  void save();
  // An echo is known by its resource's row, so that must be stored before the first push.
  void save_new_pairs();
  // A cursor that has only passed over other traffic is seldom worth a commit.
  void save_if_worthwhile();

 private:
  void keep(const std::string& id, Mirror mirror);

  const SyncContext& context_;
  const Sync& sync_;
  store::Revision cursor_;
  store::Revision saved_cursor_;
  bool is_foreign_ = false;
  std::map<std::string, Mirror> mirrors_;
  std::set<std::string> owed_;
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
