#include "api/oada/sync/remote_sync.hpp"

#include <algorithm>

#include "document/json/print.hpp"

namespace owl::oada::sync {

RemoteSync::RemoteSync(const SyncContext& context, HttpClient& client, Sync sync,
                       std::stop_token stop)
    : Delivery(context, client, std::move(sync), std::move(stop)),
      remote_(client, channel_, sync_),
      copier_(context.store, sync_, ledger_, remote_),
      unlinks_(context.journal) {}

void RemoteSync::connect() {
  remote_.discover();
  copier_.pair_root();
  copier_.copy_all_outdated();
}

void RemoteSync::deliver(const store::Commit& commit) {
  for (const store::Change& change : commit.changes) {
    const std::optional<std::string> id = resource_raised_by(change);
    const Mirror* mirror = id ? ledger_.find(*id) : nullptr;
    if (mirror == nullptr || commit.revision <= mirror->copied_at) continue;
    Edit edit = edit_of(commit, change);
    if (edit.is_same || has_passed_here(edit.via)) continue;
    if (edit.changes_body() || mirror->copy == Mirror::Copy::needless) {
      forward(std::move(edit), commit.revision);
    }
  }
}

void RemoteSync::finish(const Stretch& stretch) {
  if (stretch.changes_reach) copier_.copy_all_outdated();
}

// Only resources that changed after the cursor are copied again, so an idle sync whose cursor has
// fallen out of history overwrites nothing.
store::Revision RemoteSync::bridge_gap(store::Revision cursor) {
  UserSnapshot user_snapshot(context_.store, sync_);
  for (const auto& [id, mirror] : ledger_.mirrors()) {
    const Head head = user_snapshot.head(id);
    if (head.row && head.row->revision() > cursor) ledger_.fall_behind(id);
  }
  return user_snapshot.revision();
}

void RemoteSync::forward(Edit edit, store::Revision revision) {
  const std::string& id = edit.head.id;
  if (!was_in_reach(id, revision)) {
    ledger_.fall_behind(id, edit.via);
    return;
  }
  const Mirror::Copy copy = ledger_.find(id)->copy;
  if (!edit.head.exists()) {
    UserSnapshot(context_.store, sync_).require_may_push();
    copier_.erase(id, edit.via);
  } else if (copy != Mirror::Copy::current || edit.is_whole) {
    ledger_.fall_behind(id, edit.via);
    if (copy == Mirror::Copy::needless) pair_again(id, edit.via);
    copier_.copy({id});
  } else if (!send_changes(edit)) {
    ledger_.fall_behind(id, edit.via);
    connect();  // The remote may have lost the whole copy.
  }
}

bool RemoteSync::was_in_reach(const std::string& id, store::Revision revision) {
  UserSnapshot user_snapshot(context_.store, sync_);
  return user_snapshot.reaches(id) ||
         user_snapshot.reaches(id, unlinks_.between(revision, user_snapshot.revision()), revision);
}

// A resource that was vacant is paired again, since the remote could not resolve links to it.
void RemoteSync::pair_again(const std::string& id, const Via& via) {
  for (const Link& link : links_to(UserSnapshot(context_.store, sync_).rows(), id)) {
    if (part_at(link.at) == Part::body && ledger_.find(link.source) != nullptr) {
      copier_.pair(link, via);
    }
  }
}

// Returns false if the remote copy cannot take the changes.
bool RemoteSync::send_changes(Edit& edit) {
  const std::string& id = edit.head.id;
  for (json::Value& patch : edit.patches) copier_.prepare_patch(id, patch, edit.via);
  // The rights are checked again, since copying the linked resources may have taken a while.
  if (UserSnapshot user_snapshot(context_.store, sync_);
      !user_snapshot.may_push() || !user_snapshot.may_see(user_snapshot.head(id))) {
    throw Interruption{};
  }
  const std::string& remote = ledger_.find(id)->remote;
  const auto erase = [&](const Tokens& at) { return remote_.erase_key(remote, at, edit.via); };
  const auto merge = [&](const json::Value& patch) {
    return remote_.patch(remote, {edit.head.media_type, json::print(patch)}, edit.via);
  };
  return std::ranges::all_of(edit.removed, erase) && std::ranges::all_of(edit.patches, merge);
}

}  // namespace owl::oada::sync
