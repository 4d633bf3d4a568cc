#include "store/draft.hpp"

#include <algorithm>
#include <ranges>

namespace owl::store {

VersionRef Draft::read(const Path& path) {
  for (const Change& change : std::views::reverse(changes_)) {
    if (change.path == path) return change.action == Action::erase ? nullptr : change.version;
    if (change.action != Action::update && change.path.contains(path)) return nullptr;
  }
  const index::ReadGuard guard;
  return reads_.emplace_back(Read{path, tree_.find(path, newest)}).version;
}

void Draft::create(Path path, std::string_view text, std::string_view user) {
  put(std::move(path), nullptr, text, {.created_by = user, .modified_by = user});
}

void Draft::update(Path path, const Version& current, std::string_view text,
                   std::string_view user) {
  Meta meta = current.meta();
  meta.modified_by = user;
  meta.modified_at = commit_time;
  put(std::move(path), &current, text, meta);
}

void Draft::put(Path path, const Version* current, std::string_view text, const Meta& meta) {
  bytes_written_ += text.size();
  VersionRef version = Version::make(text, meta);
  const auto own = current == nullptr
                       ? changes_.end()
                       : std::ranges::find(changes_, VersionRef(current), &Change::version);
  if (own != changes_.end()) {
    own->version = std::move(version);
  } else {
    changes_.push_back(
        {current ? Action::update : Action::create, std::move(path), std::move(version)});
  }
}

void Draft::erase(Path path, std::string_view user) {
  bool created_here = false;
  std::erase_if(changes_, [&](const Change& change) {
    if (change.path != path) return path.contains(change.path);
    created_here |= change.action == Action::create;
    return change.action != Action::erase;
  });
  if (created_here) return;
  changes_.push_back(
      {Action::erase, std::move(path), Version::make_tombstone({.modified_by = user})});
}

bool Draft::is_current() const {
  const index::ReadGuard guard;
  return std::ranges::all_of(
      reads_, [&](const Read& read) { return tree_.find(read.path, newest) == read.version; });
}

std::set<Path> Draft::paths_read() const {
  std::set<Path> paths;
  for (const Read& read : reads_) paths.insert(read.path);
  return paths;
}

bool Draft::changes_any(const std::set<Path>& paths) const {
  return std::ranges::any_of(paths, [&](const Path& path) {
    return std::ranges::any_of(changes_, [&](const Change& change) {
      return change.action == Action::erase ? change.path.contains(path) : change.path == path;
    });
  });
}

}  // namespace owl::store
