#include "store/draft.hpp"

#include <algorithm>

namespace owl::store {

VersionRef Draft::read(const Path& path) {
  for (auto change = changes_.rbegin(); change != changes_.rend(); ++change) {
    if (change->path == path) return change->action == Action::erase ? nullptr : change->version;
    if (change->action != Action::update && change->path.contains(path)) return nullptr;
  }
  const index::ReadGuard guard;
  return reads_.emplace_back(Read{path, tree_.find(path, newest)}).version;
}

void Draft::create(Path path, std::string_view text, std::string_view user) {
  const Meta meta{.created_by = user, .modified_by = user};
  changes_.push_back({Action::create, std::move(path), Version::make(text, meta)});
}

void Draft::update(Path path, const Version& current, std::string_view text,
                   std::string_view user) {
  Meta meta = current.meta();
  meta.modified_by = user;
  meta.modified_at = commit_time;
  changes_.push_back({Action::update, std::move(path), Version::make(text, meta)});
}

void Draft::erase(Path path, std::string_view user) {
  const Meta meta{.modified_by = user};
  changes_.push_back({Action::erase, std::move(path), Version::make_tombstone(meta)});
}

bool Draft::is_current() const {
  const index::ReadGuard guard;
  return std::ranges::all_of(
      reads_, [&](const Read& read) { return tree_.find(read.path, newest) == read.version; });
}

}  // namespace owl::store
