#include "engine/queries/text/index_view.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace owl::queries {
namespace {

constexpr std::size_t stale_name_overhead = 80;

std::string prefix_within(const Scope& scope, const Search& search) {
  if (search.collection == scope.root) return {};
  return std::string(scope.root.name_of(search.collection)) + '/';
}

}  // namespace

IndexView::IndexView(const Search& search, std::shared_ptr<const TextIndex> index)
    : search_(search), index_(std::move(index)), prefix_(prefix_within(index_->scope(), search)) {}

bool IndexView::open(Turn& turn) {
  constexpr std::array steps{&IndexView::read_pending, &IndexView::read_later_ids,
                             &IndexView::read_subtrees, &IndexView::find_stale_ids};
  for (; step_ < steps.size() && is_usable_; ++step_) {
    if (!(this->*steps.at(step_))(turn)) return false;
  }
  return true;
}

template <class List, class Visit>
bool IndexView::read_range(const List& list, std::string_view start, Turn& turn, Visit visit) {
  const std::string from = std::exchange(next_key_, {});
  list.scan(std::max<std::string_view>(from, start), [&](std::string_view key, auto /*value*/) {
    if (!key.starts_with(start) || !is_usable_) return false;
    if (turn.is_over()) {
      next_key_ = key;
      return false;
    }
    turn.spend(cost::entry + cost::row + key.size());
    visit(key);
    return true;
  });
  return next_key_.empty();
}

bool IndexView::read_pending(Turn& turn) {
  const TextIndex::PendingList& pending = index_->pending();
  // A subtree above the collection is read first, as it would be in a pass over the whole list.
  for (std::size_t end = 0; next_key_.empty() && (end = prefix_.find('/', end) + 1) != 0;) {
    if (subtrees_.empty() && pending.find(std::string_view(prefix_).substr(0, end)))
      subtrees_.push_back(prefix_);
  }
  const bool is_done = read_range(pending, prefix_, turn, [&](std::string_view name) {
    if (!name.ends_with('/')) {
      add_stale(name);
    } else if (search_.query.from) {
      hold(subtrees_.emplace_back(name));
    }
  });
  if (!is_done) return false;

  const store::Revision revision = search_.snapshot->revision();
  contents_ = index_->contents();
  is_usable_ = is_usable_ && contents_->serves_from() <= revision;
  next_later_ = end_ = contents_->end_at(revision);
  end_of_later_ = contents_->size();
  return true;
}

bool IndexView::read_later_ids(Turn& turn) {
  for (; next_later_ < end_of_later_ && is_usable_; ++next_later_) {
    if (turn.is_over()) return false;
    turn.spend(cost::entry + cost::row);
    add_stale(contents_->entry(next_later_).name);
  }
  return true;
}

bool IndexView::read_subtrees(Turn& turn) {
  const auto add = [this](std::string_view name) { add_stale(name); };
  for (; !subtrees_.empty(); subtrees_.pop_back()) {
    if (turn.is_over() || !read_range(contents_->names(), subtrees_.back(), turn, add))
      return false;
    turn.spend(cost::lookup);
  }
  return true;
}

bool IndexView::find_stale_ids(Turn& turn) {
  for (auto name = stale_names_.lower_bound(next_key_); name != stale_names_.end(); ++name) {
    if (turn.is_over()) {
      next_key_ = *name;
      return false;
    }
    turn.spend(cost::lookup);
    const DocumentId id = contents_->find(prefix_ + *name, end_);
    if (id != no_document) stale_ids_.push_back(id);
  }
  std::ranges::sort(stale_ids_);
  return true;
}

void IndexView::add_stale(std::string_view name) {
  if (!name.starts_with(prefix_)) return;
  name.remove_prefix(prefix_.size());
  const auto& from = search_.query.from;
  const bool is_searched = from ? from->matches_parent_of(search_.collection.child(name))
                                : name.find('/') == std::string_view::npos;
  if (is_searched && stale_names_.emplace(name).second) hold(name);
}

void IndexView::hold(std::string_view name) {
  bytes_held_ += stale_name_overhead + name.size();
  is_usable_ = is_usable_ && share_.try_grow(bytes_held_);
}

}  // namespace owl::queries
