#include "store/draft.hpp"

#include <algorithm>
#include <ranges>
#include <utility>

namespace owl::store {
namespace {

constexpr std::size_t most_changes_searched = 8;

}  // namespace

Change* Draft::change_to(std::string_view key) {
  if (changes_.size() > most_changes_searched) {
    const auto found = positions_.find(key);
    return found == positions_.end() ? nullptr : &changes_[found->second];
  }
  for (Change& change : std::views::reverse(changes_)) {
    if (change.path.key() == key) return &change;
  }
  return nullptr;
}

void Draft::add(Change change) {
  changes_.push_back(std::move(change));
  if (changes_.size() <= most_changes_searched) return;
  for (std::size_t i = positions_.empty() ? 0 : changes_.size() - 1; i < changes_.size(); ++i) {
    positions_[changes_[i].path.key()] = i;
  }
}

VersionRef Draft::read(const Path& path) {
  // An erasure drops the changes below it, so a change to the path itself is the latest word.
  if (const Change* own = change_to(path.key())) {
    return own->action == Action::erase ? nullptr : own->version;
  }
  for (std::string_view key = path.key(); !changes_.empty() && !key.empty();) {
    key = Path::parent_key(key);
    if (const Change* above = change_to(key); above && above->action != Action::update) {
      return nullptr;
    }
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
  if (Change* own = current ? change_to(path.key()) : nullptr) {
    own->version = std::move(version);
  } else {
    add({current ? Action::update : Action::create, std::move(path), std::move(version)});
  }
}

void Draft::erase(Path path, std::string_view user) {
  bool created_here = false;
  const auto is_overridden = [&](const Change& change) {
    if (change.path != path) return path.contains(change.path);
    created_here |= change.action == Action::create;
    return change.action != Action::erase;
  };
  if (std::erase_if(changes_, is_overridden) > 0) {
    positions_.clear();
    for (Change& kept : std::exchange(changes_, {})) add(std::move(kept));
  }
  if (created_here) return;
  add({Action::erase, std::move(path), Version::make_tombstone({.modified_by = user})});
}

void Draft::annotate(const Path& path, std::string note) {
  change_to(path.key())->note = std::move(note);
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
  return !paths.empty() && std::ranges::any_of(changes_, [&](const Change& change) {
    if (paths.contains(change.path)) return true;
    if (change.action != Action::erase) return false;
    const auto below = paths.lower_bound(change.path.child(""));
    return below != paths.end() && change.path.contains(*below);
  });
}

}  // namespace owl::store
