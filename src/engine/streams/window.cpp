#include "engine/streams/window.hpp"

#include <algorithm>
#include <iterator>
#include <ranges>
#include <utility>

#include "base/request_context.hpp"

namespace owl::streams {
namespace {

constexpr std::size_t least_spare_rows = 64;
// Of the older documents that one commit can move into a window.
constexpr std::size_t most_bytes_loaded = 32 << 20;
constexpr std::ptrdiff_t most_rows_released_quickly = 128;

// The entries of a map whose names lie below a name.
template <class Map>
auto entries_below(Map& by_name, std::string_view name) {
  constexpr char after_slash = '/' + 1;
  return std::ranges::subrange(by_name.lower_bound(std::string(name) + '/'),
                               by_name.lower_bound(std::string(name) + after_slash));
}

}  // namespace

Window::Window(View view, SnapshotRef start, bool collection_exists,
               const queries::Indexes& indexes)
    : view_(std::move(view)),
      indexes_(indexes),
      frontier_(view_.after()),
      collection_exists_(collection_exists),
      to_search_(std::move(start)) {}

std::size_t Window::capacity() const {
  return 2 * limit() + least_spare_rows;
}

Status Window::search() {
  if (!search_) {
    queries::Search wanted = view_.search_in(std::move(to_search_));
    wanted.after = *frontier_;
    // If it finds one row too many, `hold` sets a new frontier. Otherwise it has them all.
    wanted.query.limit = capacity() - size() + 1;
    frontier_.reset();
    search_.emplace(std::move(wanted), indexes_);
  }
  Result<std::vector<queries::Row>> found = search_->next();
  if (!found) return found.error();
  for (queries::Row& row : *found) hold(std::move(row));
  if (!search_->done()) return {};
  search_.reset();
  // Each watcher's opening has the first rows.
  if (std::exchange(is_first_search_, false)) entered_.clear();
  return {};
}

Status Window::add(const store::Change& change, CommitContext& context) {
  if (change.path.contains(target().path)) add_change_of_collection(change);
  if (!view_.reaches(target(), change.path)) return {};
  if (change.action == store::Action::erase) return add_erasure(change.path);
  if (!view_.watches(change.path)) return {};

  const Result<bool> matches = context.shows(view_, change.path, *change.version);
  if (!matches) return matches.error();
  const std::string name(view_.name_of(change.path));
  release(name);
  if (*matches) {
    std::string position = view_.query().position_of(name, *change.version);
    if (!frontier_ || position <= *frontier_)
      hold({std::move(position), name.size(), change.linked});
  }
  rebalance();
  return {};
}

Status Window::add_erasure(const store::Path& path) {
  std::vector<std::string> names{std::string(view_.name_of(path))};
  for (const auto& [name, position] : entries_below(positions_, names.front())) {
    if (std::ssize(names) > most_rows_released_quickly && !may_block()) return would_block();
    names.push_back(name);
  }
  for (const std::string& name : names) release(name);
  rebalance();
  return {};
}

void Window::add_change_of_collection(const store::Change& change) {
  if (change.action != store::Action::erase) {
    collection_exists_ |= change.path == target().path;
    return;
  }
  if (!std::exchange(collection_exists_, false)) return;
  const bool client_has_rows = shown_.size() > entered_.size() || !left_.empty();
  collection_erased_ |= client_has_rows || view_.permit().always_knows_of(target().path);
  shown_.clear();
  spare_.clear();
  positions_.clear();
  frontier_.reset();
  entered_.clear();
  left_.clear();
}

void Window::hold(queries::Row row) {
  positions_.emplace(row.name(), row.position);
  std::string position = row.position;
  spare_.emplace(std::move(position), std::move(row));
  rebalance();
  if (size() <= capacity()) return;
  positions_.erase(std::string(spare_.rbegin()->second.name()));
  spare_.erase(std::prev(spare_.end()));
  frontier_ = spare_.rbegin()->first;
}

void Window::release(const std::string& name) {
  const auto position = positions_.extract(name);
  if (!position || spare_.erase(position.mapped()) > 0) return;
  note_left(shown_.extract(position.mapped()).mapped());
}

// Moves rows between the two maps until `shown_` has the first `limit` of them.
void Window::rebalance() {
  while (!spare_.empty() &&
         (shown_.size() < limit() || spare_.begin()->first < shown_.rbegin()->first)) {
    note_entered(spare_.begin()->second);
    shown_.insert(spare_.extract(spare_.begin()));
    if (shown_.size() <= limit()) continue;
    note_left(shown_.rbegin()->second);
    spare_.insert(shown_.extract(std::prev(shown_.end())));
  }
}

void Window::note_entered(const queries::Row& row) {
  const auto former = left_.find(std::string(row.name()));
  if (former != left_.end() && former->second.document == row.document) {
    left_.erase(former);
  } else {
    entered_.insert(row.position);
  }
}

void Window::note_left(const queries::Row& row) {
  if (entered_.erase(row.position) == 0) left_.emplace(row.name(), row);
}

std::vector<const queries::Row*> Window::rows_gone() const {
  std::vector<const queries::Row*> gone;
  for (const auto& [name, row] : left_) {
    const auto position = positions_.find(name);
    if (position == positions_.end() || !shown_.contains(position->second)) gone.push_back(&row);
  }
  std::ranges::sort(gone, {}, &queries::Row::position);
  return gone;
}

// To a client, a delete takes away everything below its path.
void Window::resend_below(std::string_view name) {
  for (const auto& [below, position] : entries_below(positions_, name)) {
    if (shown_.contains(position)) entered_.insert(position);
  }
}

Result<std::span<const Event>> Window::events(const store::Snapshot& snapshot,
                                              store::Revision revision) {
  const std::vector<const queries::Row*> gone = rows_gone();
  if (view_.query().from) {
    for (const queries::Row* row : gone) resend_below(row->name());
  }
  std::size_t bytes = 0;
  for (const std::string& position : entered_) {
    const store::VersionHeader& document = *shown_.at(position).document;
    if (document.as_stub() != nullptr && document.revision() < revision)
      bytes += document.text_size();
  }
  if (bytes > most_bytes_loaded)
    return Error{Errc::unavailable,
                 "One write has moved too much into the result: subscribe again"};

  events_.clear();
  event_paths_.clear();
  event_texts_.clear();
  event_paths_.reserve(gone.size() + entered_.size());  // The events point into it.
  const auto add_event = [this](const queries::Row& row, const store::Version* document) {
    events_.push_back({&event_paths_.emplace_back(target().path.child(row.name())), document});
  };
  if (collection_erased_) events_.push_back({&target().path, nullptr});
  for (const queries::Row* row : gone) add_event(*row, nullptr);
  for (const std::string& position : entered_) {
    const queries::Row& row = shown_.at(position);
    Result<store::VersionRef> text =
        snapshot.load(target().path.child(row.name()), row.document.get(), store::Use::scan);
    if (!text) return text.error();
    add_event(row, event_texts_.emplace_back(std::move(*text)).get());
  }
  return events_;
}

void Window::end_commit() {
  entered_.clear();
  left_.clear();
  collection_erased_ = false;
  events_.clear();
  event_paths_.clear();
  event_texts_.clear();
}

}  // namespace owl::streams
