#include "engine/streams/replay_ranges.hpp"

#include <algorithm>
#include <set>
#include <string_view>

namespace owl::streams {

using journal::EntryKind;
using journal::Reach;

bool may_miss_hidden_erasures(const View& view) {
  const rules::Permit& permit = view.permit();
  const auto lies_below_a_document = [&](const Target& target) {
    return target.path.depth() > 2 && !permit.always_reads(target.path) &&
           !(target.path.is_collection() && permit.always_knows_of(target.path));
  };
  return !permit.allows_everything() &&
         (view.depth() == Depth::all || std::ranges::any_of(view.targets(), lies_below_a_document));
}

Result<std::vector<journal::PathRange>> replay_ranges(const store::Store& store,
                                                      history::HistoryReader& reader,
                                                      const View& view, Wanted wanted,
                                                      store::Revision after) {
  // A write is a delete to a watcher if it takes a document out of a filter.
  const bool needs_writes_below =
      wanted == Wanted::all || !view.permit().allows_everything() || !view.matches_all();
  const Reach reach = view.depth() == Depth::all ? Reach::descendants : Reach::children;
  std::vector<journal::PathRange> ranges;
  std::set<std::string_view> lineages;  // The targets and their ancestors, which many share.
  for (const Target& target : view.targets()) {
    const std::string_view key = target.path.key();
    if (const Status allowed = reader.spend(key.size() * target.path.depth()); !allowed)
      return allowed.error();
    if (store.is_unchanged_since(target.path, after)) continue;

    for (std::string_view level = key; !level.empty(); level = store::Path::parent_key(level))
      lineages.insert(level);
    ranges.push_back({key, Reach::self, EntryKind::writes});
    if (reach == Reach::children && target.path.is_document()) continue;
    ranges.push_back({key, reach, EntryKind::erasures, &target.interval});
    if (needs_writes_below) ranges.push_back({key, reach, EntryKind::writes, &target.interval});
  }

  const std::string_view database = view.anchor().database();
  if (may_miss_hidden_erasures(view) &&
      !store.is_unchanged_since(view.anchor().database_path(), after)) {
    lineages.insert(database);
    ranges.push_back({database, Reach::descendants, EntryKind::erasures});
  }
  for (const std::string_view level : lineages)
    ranges.push_back({level, Reach::self, EntryKind::erasures});
  return ranges;
}

}  // namespace owl::streams
