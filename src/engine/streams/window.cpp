#include "engine/streams/window.hpp"

#include <unordered_set>

#include "engine/streams/change_matcher.hpp"

namespace owl::streams {
namespace {

constexpr std::size_t least_reserve = 64;

bool exists(const store::Snapshot& snapshot, const store::Path& path) {
  const Result<store::VersionRef> found = snapshot.find(path);
  return found && *found;
}

}  // namespace

Window::Window(View view, const SnapshotRef& snapshot, const queries::Indexes& indexes)
    : view_(std::move(view)),
      indexes_(indexes),
      frontier_(""),
      collection_exists_(exists(*snapshot, target().path)) {
  begin_search(snapshot);
}

std::size_t Window::capacity() const {
  return 2 * limit() + least_reserve;
}

void Window::begin_search(SnapshotRef snapshot) {
  queries::Search wanted{std::move(snapshot), target().path,  target().interval,
                         view_.query(),       view_.permit(), *frontier_};
  // With one row too many, `hold` sets a new frontier; otherwise it has them all.
  wanted.query.limit = capacity() - rows_.size() + 1;
  frontier_.reset();
  search_.emplace(std::move(wanted), indexes_);
}

Result<std::string> Window::search() {
  Result<std::vector<queries::Row>> found = search_->next();
  if (!found) return found.error();
  for (queries::Row& row : *found) hold(std::move(row));
  if (!search_->done()) return "";
  search_.reset();
  return show();
}

Result<std::string> Window::apply(store::CommitRef commit, const store::Snapshot& earlier) {
  // This bounds how far a window can fall behind.
  if (const Status kept = earlier.check_not_dropped(); !kept) return kept.error();
  bool touched = false;
  for (const store::Change& change : commit->changes) {
    const Result<bool> applied = apply(change);
    if (!applied) return applied.error();
    touched |= *applied;
  }
  if (!touched) return "";
  commit_ = std::move(commit);
  if (rows_.size() >= limit() || !frontier_) return show();
  begin_search(earlier.later(commit_->revision));
  return "";
}

// Returns whether the rows that it holds have changed.
Result<bool> Window::apply(const store::Change& change) {
  const bool erased = change.action == store::Action::erase;
  if (change.path.contains(target().path)) {
    if (!erased) collection_exists_ |= change.path == target().path;
    if (!erased || !std::exchange(collection_exists_, false)) return false;
    collection_erased_ = !shown_.empty() || view_.permit().knows_of(target().path, nullptr);
    rows_.clear();
    positions_.clear();
    frontier_.reset();
    shown_.clear();
    return true;
  }
  if (!view_.reaches(target(), change.path)) return false;

  const std::string name(change.path.name());
  const auto old = positions_.extract(name);
  if (old) rows_.erase(old.mapped());
  const Result<bool> matches =
      erased ? Result<bool>(false) : view_.shows(change.path, *change.version);
  if (!matches) return matches.error();
  if (!*matches) return !old.empty();
  std::string position = view_.query().position_of(name, *change.version);
  if (frontier_ && position > *frontier_) return !old.empty();
  hold({std::move(position), name.size(), change.version});
  return true;
}

void Window::hold(queries::Row row) {
  positions_.emplace(row.name(), row.position);
  std::string position = row.position;
  rows_.emplace(std::move(position), std::move(row));
  if (rows_.size() <= capacity()) return;
  positions_.erase(std::string(rows_.rbegin()->second.name()));
  rows_.erase(std::prev(rows_.end()));
  frontier_ = rows_.rbegin()->first;
}

// Deletes come first, so that a client never has more than the limit.
std::string Window::show() {
  std::vector<Shown> before = std::exchange(shown_, {});
  for (auto row = rows_.begin(); row != rows_.end() && shown_.size() < limit(); ++row) {
    shown_.push_back({target().path.child(row->second.name()), row->second.document});
  }
  if (!commit_) return "";  // Each watcher's opening has the first rows.

  std::unordered_set<std::string_view> names_now;
  std::unordered_set<const store::Version*> versions_before;
  for (const Shown& row : shown_) names_now.insert(row.path.name());
  std::vector<Event> events;
  if (std::exchange(collection_erased_, false)) events.push_back({&target().path, nullptr});
  for (const Shown& row : before) {
    versions_before.insert(row.document.get());
    if (!names_now.contains(row.path.name())) events.push_back({&row.path, nullptr});
  }
  for (const Shown& row : shown_) {
    if (!versions_before.contains(row.document.get()))
      events.push_back({&row.path, row.document.get()});
  }
  return frames_of(events, *std::exchange(commit_, nullptr), view_);
}

}  // namespace owl::streams
