#include "engine/queries/subtree_sweep.hpp"

#include <algorithm>
#include <utility>

namespace owl::queries {

void SubtreeSweep::add(std::string place, store::Revision erased_at) {
  const std::scoped_lock lock(mutex_);
  waiting_.emplace(erased_at, std::move(place));
}

std::optional<store::Revision> SubtreeSweep::due() const {
  if (!pass_.empty()) return 0;
  const std::scoped_lock lock(mutex_);
  return waiting_.empty() ? std::nullopt : std::optional(waiting_.begin()->first);
}

bool SubtreeSweep::begin(store::Revision horizon) {
  if (!pass_.empty()) return true;
  std::multimap<store::Revision, std::string> taken;
  {
    const std::scoped_lock lock(mutex_);
    taken.swap(waiting_);
  }
  longest_place_ = 0;
  while (!taken.empty() && taken.begin()->first <= horizon) {
    auto erasure = taken.extract(taken.begin());
    longest_place_ = std::max(longest_place_, erasure.mapped().size());
    pass_.insert_or_assign(std::move(erasure.mapped()), erasure.key());
  }
  cursors_.fill("");
  const std::scoped_lock lock(mutex_);
  taken.merge(waiting_);
  taken.swap(waiting_);
  return !pass_.empty();
}

store::Revision SubtreeSweep::erasure_of(std::string_view name) const {
  store::Revision last = 0;
  name = name.substr(0, longest_place_);
  for (std::size_t end = name.find('/'); end != std::string_view::npos;
       end = name.find('/', end + 1)) {
    if (const auto found = pass_.find(name.substr(0, end + 1)); found != pass_.end())
      last = std::max(last, found->second);
  }
  return last;
}

}  // namespace owl::queries
