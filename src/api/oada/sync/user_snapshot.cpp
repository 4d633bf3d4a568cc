#include "api/oada/sync/user_snapshot.hpp"

#include <deque>
#include <set>

namespace owl::oada::sync {

UserSnapshot::UserSnapshot(const store::Store& store, const Sync& sync)
    : sync_(sync), snapshot_(store.snapshot()), rows_(*snapshot_), access_(rows_, {sync.user}) {}

bool UserSnapshot::may_push() {
  const store::VersionRef row = rows_.find(Table::syncs, sync_.row_name());
  return row && row->revision() == sync_.registered_at &&
         (access_.rights(head(sync_.root)) & may_own) != 0;
}

void UserSnapshot::require_may_push() {
  if (!may_push()) throw Interruption{};
}

// Deleting a resource empties its `_meta`, but leaves the rows of its syncs for them to finish.
bool UserSnapshot::root_was_deleted() {
  const json::Object meta = rows_.find_object(Table::bodies, row_of(sync_.root, Part::meta));
  const auto* entries = meta.find_as<json::Object>(sync_.kind);
  return entries == nullptr || !entries->contains(sync_.key);
}

// Searches upward, since a resource has far fewer ancestors than the root has descendants.
bool UserSnapshot::reaches(const std::string& id, const FormerLinks& former,
                           store::Revision revision) {
  std::set<std::string> seen{id};
  std::deque<std::string> open{id};
  const auto visit = [&](const std::string& parent) {
    if (seen.insert(parent).second) open.push_back(parent);
  };
  for (; !open.empty() && !seen.contains(sync_.root); open.pop_front()) {
    const std::string& child = open.front();
    if (!is_copyable(child) || !may_see(head(child))) continue;
    for (const Link& link : links_to(rows_, child)) {
      if (part_at(link.at) == Part::body) visit(link.source);
    }
    for (auto [each, end] = former.equal_range(child); each != end; ++each) {
      if (each->second.removed_at > revision) visit(each->second.source);
    }
  }
  return seen.contains(sync_.root);
}

bool is_copyable(std::string_view id) {
  return kind_of(id) == Kind::resources || kind_of(id) == Kind::groups;
}

}  // namespace owl::oada::sync
