#include "api/oada/sync/feed.hpp"

namespace owl::oada::sync {
namespace {

constexpr std::size_t bytes_per_stretch = 1 << 20;

void take_in(Stretch& stretch, const store::CommitRef& commit) {
  bool matters = false;
  for (const store::Change& change : commit->changes) {
    const auto is_in = [&](Table table) { return path_of(table).is_parent_of(change.path); };
    matters |= is_in(Table::heads) || is_in(Table::syncs);
    stretch.changes_syncs |= is_in(Table::syncs);
    if (!is_in(Table::bodies) && !is_in(Table::parents)) continue;

    const Tokens name = RowName::split(change.path.name());
    stretch.changes_reach |= is_in(Table::parents) || name.back() == "meta";
    if (is_in(Table::parents) && change.action == store::Action::erase && name.size() > 2 &&
        part_at(std::span(name).subspan(2)) == Part::body) {
      stretch.former_links.emplace(name[0], FormerLink{name[1], commit->revision});
    }
  }
  if (matters) stretch.commits.push_back(commit);
}

}  // namespace

const Stretch* Feed::after(store::Revision revision) {
  if (const auto known = read_.find(revision); known != read_.end()) return &known->second;
  Stretch stretch{.end = revision};
  for (std::size_t bytes = 0; stretch.end < end_ && bytes < bytes_per_stretch;) {
    Result<store::Batch> read = journal_.read(stretch.end, bytes_per_stretch);
    if (!read && read.error().code == Errc::gone) return nullptr;
    const store::Batch batch = or_interrupt(std::move(read));
    for (const store::CommitRef& commit : batch) {
      // The journal has a commit a little before it is visible.
      if (commit->revision <= end_) take_in(stretch, commit);
      bytes += commit->weight();
    }
    stretch.end = batch.empty() ? end_ : std::min(end_, batch.back()->revision);
  }
  return &read_.emplace(revision, std::move(stretch)).first->second;
}

}  // namespace owl::oada::sync
