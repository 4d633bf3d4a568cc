#include "engine/streams/dependency_ranges.hpp"

namespace owl::streams {
namespace {

bool is_surely_unchanged(const store::Store& store, store::Path path, store::Revision after) {
  // A table of the server's own is never deleted, so one that is absent never had a row.
  if (path.is_reserved() && !store.find(path.database_path()).version) return true;
  for (; !path.is_root(); path = path.parent()) {
    if (store.is_unchanged_since(path, after)) return true;
  }
  return false;
}

}  // namespace

DependencyRanges::DependencyRanges(const store::Store& store,
                                   const rules::Dependencies& dependencies, store::Revision after) {
  using journal::EntryKind;
  using journal::Reach;
  for (const rules::Dependency& dependency : dependencies) {
    store::Path fixed = dependency.fixed_part();
    if (is_surely_unchanged(store, fixed, after)) continue;
    const std::string_view key = paths_.emplace_back(std::move(fixed)).key();
    if (dependency.is_one_document()) {
      ranges_.push_back({key, Reach::self, EntryKind::writes});
    } else {
      ranges_.push_back({key, Reach::descendants, EntryKind::writes});
      ranges_.push_back({key, Reach::descendants, EntryKind::erasures});
    }
    for (std::string_view level = key; !level.empty(); level = store::Path::parent_key(level))
      ranges_.push_back({level, Reach::self, EntryKind::erasures});
  }
}

}  // namespace owl::streams
